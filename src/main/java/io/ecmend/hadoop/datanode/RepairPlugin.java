package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.entry.Plugin;

/**
 * Makes a DataNode rebuild the blocks of ecmend's policies from the planned ranges alone, serve
 * such ranges to others, and read those policies for WebHDFS. List it in {@code
 * dfs.datanode.plugins}. Other policies pass through untouched.
 */
public final class RepairPlugin extends Plugin {
  /** Called by the DataNode. */
  public RepairPlugin() {
    super("io.ecmend.hadoop.datanode.DataNodeHooks");
  }
}
