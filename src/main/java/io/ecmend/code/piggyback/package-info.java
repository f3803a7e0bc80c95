/**
 * Piggybacking codes: Reed-Solomon with cheaper repair of data blocks. Internal: it may change in
 * any release.
 */
@NullMarked
package io.ecmend.code.piggyback;

import org.jspecify.annotations.NullMarked;
