package io.ecmend.cli.verify;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.common.Wait;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Visit;
import io.ecmend.cli.verify.GroupReport.BadBlock;
import io.ecmend.cli.verify.GroupReport.Fault;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.jspecify.annotations.Nullable;

/**
 * Has HDFS rebuild the blocks of a group that are wrong beyond doubt.
 *
 * @param keep where the copies of altered blocks go; relative to the user's home
 * @param patience how long to wait for the NameNode and the DataNodes
 * @param named the blocks that the operator says are wrong, where the code cannot tell
 */
record Mender(Path keep, Duration patience, Set<String> named) {
  /** The kind of note for a repair that was begun, and whose end nobody saw. */
  static final String BEGUN = "begun";

  /** A DataNode deletes a block at its second heartbeat or so. */
  private static final Duration DELETION = Duration.ofSeconds(10);

  /**
   * What came of one group. Its components are the JSON fields.
   *
   * @param kept the copies of the altered blocks
   */
  record Outcome(String file, String group, boolean mended, List<String> kept, String detail) {
    Report.Note note(String kind) {
      String copies = kept.isEmpty() ? "" : "; the old bytes are in " + Text.join(kept);
      String verdict =
          kind.equals(BEGUN) ? file + ": group " + group : mended ? "  mended" : "  NOT MENDED";
      return new Report.Note(
          kind, file, verdict + ": " + detail + copies, new ObjectMapper().valueToTree(this));
    }
  }

  Outcome mend(FileCheck.Group group, GroupReport found, FileCheck check, Visit visit)
      throws IOException, InterruptedException {
    GroupReport judged = found;
    if (found.candidates().stream().anyMatch(candidate -> named.contains(candidate.block()))) {
      judged = check.check(group, named, visit.meter());
    }
    return new Repair(this, group, judged, check, visit).run();
  }

  /** The mending of one group. */
  private static final class Repair {
    private final Mender terms;
    private final FileCheck.Group group;
    private final GroupReport found;
    private final FileCheck check;
    private final Visit visit;
    private final DistributedFileSystem fs;
    private final BlockGroup checked;
    private final Transport oldPlaces;
    private final List<Replica> wrong = new ArrayList<>();
    private final List<Replica> altered = new ArrayList<>();
    private final List<String> kept = new ArrayList<>();

    Repair(Mender terms, FileCheck.Group group, GroupReport found, FileCheck check, Visit visit) {
      this.terms = terms;
      this.group = group;
      this.found = found;
      this.check = check;
      this.visit = visit;
      fs = group.file.fs();
      checked = group.blocks();
      oldPlaces = group.transport(visit.meter());
      for (BadBlock bad : found.badBlocks()) {
        for (Replica replica : checked.replicas()) {
          if (replica.index() == bad.index() && Jmx.name(replica.node()).equals(bad.dataNode())) {
            wrong.add(replica);
            if (bad.fault() == Fault.ALTERED) {
              altered.add(replica);
            }
          }
        }
      }
    }

    Outcome run() throws IOException, InterruptedException {
      String obstacle = obstacle();
      if (obstacle != null) {
        return outcome(false, obstacle);
      }
      for (Replica replica : altered) {
        try {
          kept.add(KeptBlocks.keep(group, replica, terms.keep, visit.meter()));
        } catch (IOException e) {
          visit.outages().requireSteady(fs);
          return outcome(
              false,
              "no copy of %s could be kept in %s, so nothing was changed: %s"
                  .formatted(replica, terms.keep, Text.reason(e)));
        }
      }
      if (!group.relocate().replicas().containsAll(checked.replicas())) {
        return outcome(
            false, "the group changed during the check, so nothing was changed. Verify again");
      }
      String deed = "a try that was cut short had begun to replace " + Text.join(wrong);
      visit.deeds().announce(outcome(false, deed).note(BEGUN));
      return isRebuilt() ? afterwards() : outcome(false, tooLate());
    }

    private @Nullable String obstacle() {
      if (!found.suspects().isEmpty()) {
        return "the blame is ambiguous, so nothing was changed. Bring back any block that is out of"
            + " reach and verify again, or restore the file from another copy. If you know which"
            + " blocks are wrong, name them with --block";
      }
      if (!Boolean.TRUE.equals(found.recoverable())) {
        return "the other blocks do not suffice, so nothing was changed. Bring DataNodes back, or"
            + " restore the file from another copy";
      }
      if (found.badBlocks().stream().anyMatch(bad -> bad.fault() == Fault.UNREADABLE)) {
        return "a repair could build on the block that was not checked, so nothing was changed."
            + " Verify again once its DataNode serves it, or the NameNode has given that node up";
      }
      return wrong.isEmpty()
          ? "no block is wrong. HDFS rebuilds a missing one by itself, unless its DataNode is in"
              + " maintenance"
          : null;
    }

    /** Reports again whenever a wrong block is listed: a NameNode that takes over has no marks. */
    private boolean isRebuilt() throws IOException, InterruptedException {
      return holdsWithin(
          terms.patience,
          () -> {
            BlockGroup now = group.relocate();
            List<Replica> listed = wrong.stream().filter(now.replicas()::contains).toList();
            if (!listed.isEmpty()) {
              Hdfs.reportBad(fs, listed);
              return false;
            }
            BitSet missing = Hdfs.missingBlocks(now);
            return wrong.stream().noneMatch(replica -> missing.get(replica.index()));
          });
    }

    private String tooLate() {
      return "HDFS has not rebuilt it within %d s; it needs a DataNode that holds nothing of the group."
              .formatted(terms.patience.toSeconds())
          + " Until then only the active NameNode's memory keeps readers from the wrong block, so"
          + " run this again after a restart or a failover";
    }

    private Outcome afterwards() throws IOException, InterruptedException {
      GroupReport again = check.check(group, Set.of(), visit.meter());
      if (!again.flawless()) {
        return outcome(false, "after the repair: " + String.join("; ", again.lines()));
      }
      List<Replica> left = new ArrayList<>(altered);
      boolean deleted =
          holdsWithin(
              DELETION.compareTo(terms.patience) < 0 ? DELETION : terms.patience,
              () -> {
                for (Replica replica : List.copyOf(left)) {
                  if (KeptBlocks.isDeleted(checked, replica, oldPlaces)) {
                    left.remove(replica);
                  }
                }
                return left.isEmpty();
              });
      String detail = "the group is whole again, and satisfies its code";
      return outcome(
          true,
          deleted
              ? detail
              : detail
                  + ". HDFS has yet to delete the old "
                  + Text.join(left)
                  + ", so verify again if the NameNode restarts or fails over soon");
    }

    private boolean holdsWithin(Duration limit, Wait.Condition condition)
        throws IOException, InterruptedException {
      long deadline = System.nanoTime() + limit.toNanos();
      for (long pause = 50; !condition.holds(); pause = Math.min(2000, 2 * pause)) {
        if (System.nanoTime() - deadline > 0) {
          return false;
        }
        visit.meter().pulse();
        Thread.sleep(pause);
      }
      return true;
    }

    private Outcome outcome(boolean mended, String detail) {
      return new Outcome(found.file(), found.group(), mended, List.copyOf(kept), detail);
    }
  }
}
