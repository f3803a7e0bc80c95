/** Arithmetic and linear algebra over GF(2^8). Internal: it may change in any release. */
@NullMarked
package io.ecmend.gf;

import org.jspecify.annotations.NullMarked;
