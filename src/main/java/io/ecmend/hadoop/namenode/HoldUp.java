package io.ecmend.hadoop.namenode;

import java.util.Locale;

/** What sets the pace of a node's drain. Scripts may rely on the keys. */
enum HoldUp {
  STANDBY("This NameNode is not the active one."),
  SAFE_MODE("The NameNode is in safe mode, and orders nothing."),
  SILENT_NODE("The node sends no heartbeats. Its blocks are repaired once it counts as dead."),
  MONITOR("Hadoop's monitor has yet to count its blocks, or to declare it done."),
  OPEN_FILES("The rest is in open files: see hdfs dfsadmin -listOpenFiles -blockingDecommission."),
  HOOK_OFF("It copies its striped blocks alone, since no other node rebuilds them."),
  NO_ORDERS(
      "No striped block waits. The rest is under way or replicated, or Hadoop has no target for it,"
          + " or waits for a failed order to time out."),
  PAUSED("It copies alone, since " + Limits.REBUILDS_KEY + " is 0."),
  NO_REBUILDERS("It copies alone, since no other DataNode runs a plugin that can check rebuilds."),
  REPAIRS("Other nodes have repairs or copies in hand, which go first."),
  COPIES("It copies what is left, which is too little to share or cannot be rebuilt."),
  REBUILDS("Nothing but the speed of its copies and of the rebuilds.");

  final String explanation;

  HoldUp(String explanation) {
    this.explanation = explanation;
  }

  String key() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
