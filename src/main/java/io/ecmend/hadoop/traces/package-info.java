/**
 * Rebuilds a block of Hadoop's own Reed-Solomon from its helpers' traces. Internal: it may change
 * in any release.
 */
@NullMarked
package io.ecmend.hadoop.traces;

import org.jspecify.annotations.NullMarked;
