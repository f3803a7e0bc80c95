/**
 * Takes over a DataNode's repairs. The name of RepairPlugin is a setting and stays; the rest is
 * internal: it may change in any release.
 */
@NullMarked
package io.ecmend.hadoop.datanode;

import org.jspecify.annotations.NullMarked;
