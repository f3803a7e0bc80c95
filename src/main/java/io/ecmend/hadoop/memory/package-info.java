/** Hands out the memory of reads and repairs. Internal: it may change in any release. */
@NullMarked
package io.ecmend.hadoop.memory;

import org.jspecify.annotations.NullMarked;
