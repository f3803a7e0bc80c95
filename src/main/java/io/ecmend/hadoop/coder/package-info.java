/**
 * Hadoop's coder interfaces over the planner and the kernels. Internal: it may change in any
 * release.
 */
@NullMarked
package io.ecmend.hadoop.coder;

import org.jspecify.annotations.NullMarked;
