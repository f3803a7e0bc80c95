/**
 * Decides whether the rest of ecmend can run in a process. Its classes load on any Hadoop and from
 * any class loader. Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.hadoop.entry;

import org.jspecify.annotations.NullMarked;
