/**
 * Trace repair of Hadoop's Reed-Solomon: one block from a few bits of each byte of all the others.
 * Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.trace;

import org.jspecify.annotations.NullMarked;
