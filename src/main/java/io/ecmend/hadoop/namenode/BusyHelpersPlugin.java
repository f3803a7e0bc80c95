package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.entry.Plugin;

/**
 * Makes a NameNode give repairs under ecmend's policies their busy helpers too, and lets it share
 * out a leaving DataNode's blocks. List it in {@code dfs.namenode.plugins}.
 */
public final class BusyHelpersPlugin extends Plugin {
  /** Called by the NameNode. */
  public BusyHelpersPlugin() {
    super("io.ecmend.hadoop.namenode.NameNodeHooks");
  }
}
