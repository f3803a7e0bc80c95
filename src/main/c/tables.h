/* Multiplication by each element of GF(2^8), filled in when the library loads. */
#ifndef ECMEND_TABLES_H
#define ECMEND_TABLES_H

#include <stdint.h>

/* The products with 0x00 to 0x0f, then with 0x00 to 0xf0: two byte shuffles multiply a vector. */
extern uint8_t nibble_products[256][2][16];

/* The 8 x 8 bit matrix for GF2P8AFFINEQB. GFNI's own multiplication has another polynomial. */
extern uint64_t bit_matrices[256];

#endif
