package org.apache.hadoop.hdfs.server.datanode;

/**
 * Heartbeats on demand, for tests that poll for their effect. Hadoop's own trigger sleeps for 100
 * ms each time, and in 3.3.6 it seldom takes the report of deleted blocks along.
 */
public final class Heartbeats {
  private Heartbeats() {}

  /** Has the node send its NameNodes a heartbeat and its news of blocks, and does not wait. */
  public static void prompt(DataNode node) {
    for (BPOfferService pool : node.getAllBpOs()) {
      for (BPServiceActor actor : pool.getBPServiceActors()) {
        actor.getScheduler().scheduleHeartbeat();
        actor.getIbrManager().triggerIBR(/* force= */ true);
      }
    }
  }
}
