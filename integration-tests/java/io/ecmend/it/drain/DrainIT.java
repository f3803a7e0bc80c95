package io.ecmend.it.drain;

import static io.ecmend.it.drain.Drains.BLOCK;
import static io.ecmend.it.drain.Drains.CELL;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.IOException;
import java.io.OutputStream;
import java.security.PrivilegedExceptionAction;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo.AdminStates;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Other nodes rebuild a leaving node's blocks while it copies, each block arrives as it left, and
 * what cannot be rebuilt goes back to the node at once.
 */
class DrainIT {
  private static final String CLAY = "clay27 6 3";
  private static final String RS = "rs 3 2";

  private static Drains drains;
  private DataNode leaving;
  private long copied;
  private long rebuilt;
  private long sentBack;

  @BeforeAll
  static void start() throws Exception {
    drains = new Drains(12, conf -> {}, builder -> {});
  }

  @AfterAll
  static void stop() throws IOException {
    drains.close();
  }

  @BeforeEach
  void count() {
    leaving = drains.node(0);
    copied = drains.metric("BlocksCopied");
    rebuilt = drains.metric("BlocksRebuilt");
    sentBack = drains.metric("BlocksSentBack");
  }

  @AfterEach
  void reset() throws Exception {
    drains.tell("ecmend.drain.rebuilds=1");
    drains.reset();
  }

  private long rebuilt() {
    return drains.metric("BlocksRebuilt") - rebuilt;
  }

  private long sentBack() {
    return drains.metric("BlocksSentBack") - sentBack;
  }

  @Test
  @Tag("each-hadoop")
  @Tag("oldest-hadoop")
  void severalNodesLeaveWithFilesOfEveryKind() throws Exception {
    DataNode second = drains.node(1);
    List<StoredFile> files = new ArrayList<>();
    for (String shape : List.of(CLAY, RS, "pyramid 6 4")) {
      files.add(drains.store(shape, 8, leaving, second));
      Path folder = drains.cluster.directory(drains.policy(shape));
      for (int length : new int[] {1, CELL + 1, 3 * CELL - 7, 7 * CELL + 513}) {
        files.add(drains.store(new Path(folder, "short-" + length), length, BLOCK, leaving));
      }
    }
    Path replicated = new Path("/replicated");
    try (OutputStream out =
        drains.cluster.fs.create(replicated, true, 4096, (short) 3, /* blockSize= */ 4096)) {
      out.write(StoredFile.randomBytes(3 * 4096));
    }
    drains.leave(leaving, second);
    drains.assertDrained(leaving, second);

    assertThat(rebuilt()).isPositive();
    assertThat(drains.metric("BlocksCopied") - copied + rebuilt()).isGreaterThanOrEqualTo(60);
    assertThat(drains.metric("BlocksCopied")).isGreaterThan(copied);
    for (StoredFile file : files) {
      file.assertReads();
    }
    drains.cluster.delete(replicated);
  }

  @Test
  void shortGroupsAreRebuiltToo() throws Exception {
    for (String shape : List.of(CLAY, RS)) {
      Path folder = drains.cluster.directory(drains.policy(shape));
      for (int i = 0; i < 16; i++) {
        drains.store(new Path(folder, "short-" + i), 1 + i * 23_456, BLOCK, leaving);
      }
    }
    drains.leave(leaving);
    drains.assertDrained(leaving);
    assertThat(rebuilt()).isPositive();
    assertThat(drains.report().get("filesToVerify").toString()).doesNotContain("short");
  }

  @Test
  @Tag("oldest-hadoop")
  void alteredHelpersDoNotSpread() throws Exception {
    List<StoredFile> files =
        List.of(drains.store(CLAY, 12, leaving), drains.store(RS, 12, leaving));
    for (StoredFile file : files) {
      for (Replica helper : Drains.replicas(file)) {
        if (!helper.node().getDatanodeUuid().equals(leaving.getDatanodeUuid())) {
          // In every sub-packet that a plan may read, and in each helper at another place.
          Trees.zero(file, helper, 7 * helper.index(), CELL - 1000 * helper.index());
        }
      }
    }
    long mismatches = drains.metric("Mismatches");
    drains.leave(leaving);
    drains.assertDrained(leaving);

    assertThat(rebuilt()).isZero();
    assertThat(drains.metric("Mismatches") - mismatches).isPositive();
    List<String> named = new ArrayList<>();
    drains.report().get("filesToVerify").forEach(path -> named.add(path.asText()));
    assertThat(named).containsAnyOf(files.get(0).path.toString(), files.get(1).path.toString());
    String last = named.get(named.size() - 1);
    assertThat(drains.run("drain").out()).contains("Run ecmend verify", last);
    assertThat(Trees.ecmend(drains.cluster, "verify", last).exit()).isEqualTo(Exit.FAULT);
  }

  @Test
  void aRebuildThatFailsHalfWayGoesBackToTheLeavingNode() throws Exception {
    drains.store(RS, 16, leaving);
    AtomicInteger failures = new AtomicInteger();
    ThreadLocal<Boolean> begun = ThreadLocal.withInitial(() -> false);
    try (Faults faults = Faults.inject()) {
      faults.beforeStripe =
          () -> {
            begun.set(!begun.get());
            if (!begun.get()) {
              failures.incrementAndGet();
              throw new IOException("injected");
            }
          };
      drains.leave(leaving);
      drains.assertDrained(leaving);
    }
    assertThat(sentBack()).isGreaterThanOrEqualTo(failures.get());
    assertThat(failures).hasPositiveValue();
    assertThat(rebuilt()).isZero();
  }

  @Test
  @Tag("oldest-hadoop")
  void cancellingLeavesNoOrderBehind() throws Exception {
    StoredFile file = drains.store(RS, 60, leaving);
    try (Gate gate = new Gate()) {
      drains.leave(leaving);
      gate.awaitHeld(3);
      Cluster.await("a rate", () -> drains.report().at("/nodes/0/secondsLeft").isNumber());
      JsonNode node = drains.report().at("/nodes/0");
      assertThat(node.get("blocks").asInt()).isGreaterThan(node.get("blocksLeft").asInt());
      assertThat(node.get("blocksLeft").asInt()).isBetween(3, 59);
      assertThat(node.get("heldUpBy").asText()).isEqualTo("rebuilds");
      assertThat(drains.run("drain").out()).contains("11 DataNodes can", "decommissioning", "%");

      drains.set(AdminStates.NORMAL, leaving);
      drains.awaitNoOrders();
      Cluster.await("the rebuilds to end", () -> gate.held() == 0);
      assertThat(gate.calledOff()).isGreaterThanOrEqualTo(3);
    }
    assertThat(rebuilt()).isZero();
    assertThat(drains.metric("BlocksCopied") - copied).isLessThan(58);
    assertThat(drains.descriptor(leaving).getNumberOfReplicateBlocks()).isZero();
    Cluster.await("the report", () -> drains.run("drain").out().contains("No DataNode is leaving"));
    file.assertReads();
  }

  @Test
  void aRepairGoesFirstEvenInAGroupThatIsBeingRebuilt() throws Exception {
    StoredFile file = drains.store(CLAY, 40, leaving);
    try (Gate gate = new Gate()) {
      drains.leave(leaving);
      gate.awaitHeld(3);
      // Groups with a held rebuild are among these, and Hadoop repairs none while its order lasts.
      List<Replica> lost = new ArrayList<>();
      for (BlockGroup group : file.groups()) {
        if (group.replicas().size() == 9) {
          lost.add(group.replicas().stream().filter(r -> r.index() == 8).findFirst().orElseThrow());
        }
      }
      long repaired = drains.cluster.counter("EcReconstructionTasks") + lost.size();
      for (Replica replica : lost) {
        drains.lose(file, replica);
      }
      Cluster.await("the loss", () -> !file.isHealthy());
      Cluster.await("the rebuilds to give way", () -> gate.calledOff() >= 3);
      Cluster.await(
          "the repairs", () -> drains.cluster.counter("EcReconstructionTasks") >= repaired);
      assertThat(rebuilt()).isZero();
    }
    drains.assertDrained(leaving);
  }

  @Test
  void theSuperuserChangesTheBoundWhileANodeLeaves() throws Exception {
    drains.store(RS, 90, leaving);
    assertThat(drains.tell("ecmend.drain.rebuilds=0")).isZero();
    try (Gate gate = new Gate()) {
      drains.leave(leaving);
      Cluster.await(
          "the pause", () -> drains.report().at("/nodes/0/heldUpBy").asText().equals("paused"));
      assertThat(drains.tell("ecmend.drain.rebuilds=-1")).isNotZero();
      assertThat(drains.tell("rebuilds")).isNotZero();
      assertThat(asTenant(() -> drains.tell("ecmend.drain.rebuilds=9"))).isNotZero();
      Run refused = asTenant(() -> Trees.ecmend(drains.cluster, "drain"));
      assertThat(refused.exit()).isEqualTo(Exit.ERROR);
      assertThat(refused.err()).containsIgnoringCase("superuser").hasLineCount(1);
      assertThat(gate.held()).isZero();

      assertThat(drains.tell("ecmend.drain.rebuilds=2")).isZero();
      gate.awaitHeld(12);
      assertThat(drains.metric("BlocksRebuilding")).isLessThanOrEqualTo(22);
      assertThat(drains.tell("ecmend.drain.rebuilds=1")).isZero();
      Cluster.await("the lower bound", () -> gate.calledOff() > 0 && gate.held() <= 11);
    }
    drains.assertDrained(leaving);
  }

  private static <T> T asTenant(PrivilegedExceptionAction<T> action) throws Exception {
    return Trees.TENANT.doAs(action);
  }

  @Test
  void nodesEnterMaintenanceOnceSixBlocksAreElsewhere() throws Exception {
    DataNode[] resting = {leaving, drains.node(1), drains.node(2), drains.node(3)};
    StoredFile file = drains.store(CLAY, 30, resting);
    drains.set(AdminStates.IN_MAINTENANCE, resting);
    drains.awaitLeft(resting);
    assertThat(drains.assertMovedAsTheyWere()).isGreaterThanOrEqualTo(30);
    assertThat(rebuilt()).isPositive();
    file.assertReads();
  }
}
