package io.ecmend.it.drain;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.drain.Assignment;
import io.ecmend.hadoop.drain.Offer;
import io.ecmend.hadoop.drain.Outcome;
import io.ecmend.hadoop.drain.Reply;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.hadoop.hdfs.protocol.proto.HdfsServerProtos.VersionRequestProto;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolPB;
import org.junit.jupiter.api.Test;

/**
 * A benchmark of the hook's cost to a NameNode. Two NameNodes, of which one has the hook, take
 * turns in one JVM. Each has 2,000 simulated DataNodes, and one of those leaves with a million
 * blocks.
 */
class DrainScale {
  private static final int NODES = Integer.getInteger("drain.nodes", 2000);
  private static final int BLOCKS = Integer.getInteger("drain.blocks", 1_000_000);
  private static final int ROUNDS = Integer.getInteger("drain.rounds", 48);

  /** The rebuilds that each simulated node has been given, which it finishes by its next call. */
  private final Map<String, List<Assignment>> inHand = new HashMap<>();

  /** Nanoseconds of the caller's time for each call in a round. */
  private record Round(double heartbeat, double heartbeatByRpc, double offer) {}

  @Test
  void measure() throws Exception {
    try (Simulation stock = new Simulation(NODES, BLOCKS, /* hook= */ false);
        Simulation ours = new Simulation(NODES, BLOCKS, /* hook= */ true)) {
      List<Round> without = new ArrayList<>();
      List<Round> with = new ArrayList<>();
      long mostWaiting = 0;
      for (int round = 0; round < ROUNDS; round++) {
        stock.orderCopies();
        ours.orderCopies();
        mostWaiting = Math.max(mostWaiting, ours.metric("BlocksWaiting"));
        // In the middle no node rebuilds, so that the backlog fills up.
        boolean rebuilds = round < ROUNDS / 2 || round >= ROUNDS * 3 / 4;
        if (round % 2 == 0) {
          without.add(round(stock, false));
        }
        with.add(round(ours, rebuilds));
        if (round % 2 == 1) {
          without.add(round(stock, false));
        }
        if ((round + 1) % (ROUNDS / 4) == 0) {
          System.gc();
          System.out.printf(
              "RESULT round %d: %d waiting, %d rebuilt, heap of both %d MiB%n",
              round + 1,
              ours.metric("BlocksWaiting"),
              ours.metric("BlocksRebuilt"),
              ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 20);
        }
      }
      compare("a heartbeat", without, with, Round::heartbeat);
      compare("a heartbeat by RPC", without, with, Round::heartbeatByRpc);
      System.out.printf(
          "RESULT a call for rebuilds by RPC: %.1f us; at most %d orders waited%n",
          median(with.subList(ROUNDS / 4, ROUNDS / 2), Round::offer) / 1000, mostWaiting);
      assertThat(ours.metric("BlocksRebuilt")).isGreaterThan(NODES / 2);
      assertThat(ours.metric("Failures")).isZero();
      assertThat(mostWaiting).isLessThanOrEqualTo(65_536 + 2L * NODES);
    }
  }

  private static void compare(
      String what, List<Round> without, List<Round> with, ToDoubleFunction<Round> time) {
    double before = median(without.subList(ROUNDS / 4, ROUNDS), time);
    double after = median(with.subList(ROUNDS / 4, ROUNDS), time);
    System.out.printf(
        "RESULT %s: %.2f us without the hook, %.2f us with it, ratio %.3f%n",
        what, before / 1000, after / 1000, after / before);
  }

  private static double median(List<Round> rounds, ToDoubleFunction<Round> time) {
    double[] times = rounds.stream().mapToDouble(time).toArray();
    Arrays.sort(times);
    return times[times.length / 2];
  }

  private Round round(Simulation cluster, boolean rebuilds) throws Exception {
    int passes = 10;
    // The first pass brings this NameNode's nodes back into the processor's caches.
    cluster.heartbeats(cluster.direct);
    long began = System.nanoTime();
    for (int pass = 0; pass < passes; pass++) {
      cluster.heartbeats(cluster.direct);
    }
    long direct = System.nanoTime();
    cluster.heartbeats(cluster.remote);
    long remote = System.nanoTime();
    long offers = rebuilds ? offers(cluster) : 0;
    cluster.finishCopies();
    return new Round(
        (double) (direct - began) / passes / NODES,
        (double) (remote - direct) / NODES,
        (double) offers / NODES);
  }

  private long offers(Simulation cluster) throws Exception {
    DatanodeProtocolPB nameNode =
        (DatanodeProtocolPB) FieldUtils.readField(cluster.remote, "rpcProxy", true);
    long nanos = 0;
    for (String uuid : cluster.uuids()) {
      Map<Long, Offer.Rebuild> done = new HashMap<>();
      for (Assignment rebuild : inHand.getOrDefault(uuid, List.of())) {
        cluster.finishRebuild(rebuild.order());
        done.put(rebuild.id(), new Offer.Rebuild(0, Outcome.REBUILT));
      }
      long began = System.nanoTime();
      Offer offer = new Offer(uuid, false, 0, done);
      VersionRequestProto request =
          VersionRequestProto.newBuilder().setUnknownFields(offer.seal()).build();
      Reply reply =
          Reply.open(nameNode.versionRequest(null, request).getUnknownFields()).orElseThrow();
      nanos += System.nanoTime() - began;
      inHand.put(uuid, reply.started());
    }
    return nanos;
  }
}
