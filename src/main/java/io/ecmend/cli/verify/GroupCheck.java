package io.ecmend.cli.verify;

import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.verify.GroupReport.BadBlock;
import io.ecmend.cli.verify.GroupReport.Fault;
import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.hadoop.fetch.GroupScan;
import io.ecmend.hadoop.fetch.MissingChecksumsException;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.hadoop.fs.ChecksumException;

/** Reads every replica of one block group, stripe by stripe, and judges the group. */
final class GroupCheck {
  private final BlockGroup group;
  private final StripeCheck stripes;
  private final Transport transport;
  private final History history;
  private final Map<Replica, BadBlock> bad = new LinkedHashMap<>();
  private final BitSet suspects = new BitSet();
  private final BitSet nearest = new BitSet();
  private final BitSet zeros = new BitSet();
  private boolean mayPass;

  GroupCheck(BlockGroup group, StripeCheck stripes, Transport transport, History history) {
    this.group = group;
    this.stripes = stripes;
    this.transport = transport;
    this.history = history;
  }

  /** Whether some replica failed in a way that a moment's wait may cure. */
  boolean mayPass() {
    return mayPass;
  }

  /** Takes the names of blocks that are wrong by the operator's word, and judges the rest. */
  GroupReport run(String file, Set<String> named) throws IOException {
    group.replicas().stream()
        .filter(replica -> named.contains(replica.block().getBlockName()))
        .forEach(replica -> condemn(replica, Fault.ALTERED, "named with --block"));
    // A block that is being moved has two replicas, and a reader may get either.
    Set<Replica> unread = new HashSet<>(group.replicas());
    unread.removeAll(bad.keySet());
    while (!unread.isEmpty()) {
      Map<Integer, Replica> chosen = new TreeMap<>();
      for (Replica replica : group.replicas()) {
        if (unread.contains(replica)) {
          chosen.put(replica.index(), replica);
        } else if (!bad.containsKey(replica)) {
          chosen.putIfAbsent(replica.index(), replica);
        }
      }
      check(chosen.values());
      unread.removeAll(chosen.values());
    }
    return report(file);
  }

  private void check(Collection<Replica> replicas) throws IOException {
    List<Replica> readable = new ArrayList<>(replicas);
    try (GroupScan scan = new GroupScan(group, transport, history, this::canBeChecked)) {
      for (long index = 0; index < group.stripes(); index++) {
        try (Stripe stripe = new Stripe(group, index)) {
          Map<Replica, Throwable> failures = scan.read(stripe, readable);
          failures.forEach((replica, failure) -> condemn(replica, failure, stripe.index()));
          check(stripe, readable.stream().filter(one -> !failures.containsKey(one)).toList());
          // The sound cells of a block with a bad spot may show that another block is wrong.
          failures.values().removeIf(GroupCheck::isBadSpot);
          readable.removeAll(failures.keySet());
        }
      }
    }
  }

  private static boolean isBadSpot(Throwable failure) {
    return failure instanceof ChecksumException && !(failure instanceof MissingChecksumsException);
  }

  /** Whether these blocks determine the data, with parity to spare for checking it. */
  private boolean canBeChecked(BitSet read) {
    BitSet unread = Hdfs.storedBlocks(group);
    unread.andNot(read);
    Code code = Policies.plannerOfCells(group.policy(), group.cellLength(0, 0)).code();
    return unread.cardinality() < code.parityBlocks() && Recoverability.isRecoverable(code, unread);
  }

  private void check(Stripe cells, List<Replica> replicas) {
    long stripe = cells.index();
    int length = group.cellLength(stripe, 0);
    BitSet read = new BitSet();
    replicas.forEach(replica -> read.set(replica.index()));
    BitSet empty = new BitSet();
    for (int block = 0; block < group.blocks(); block++) {
      ByteBuffer cell = stripes.cell(block, group.cellLength(stripe, block), length);
      if (!cell.hasRemaining()) {
        empty.set(block);
        read.clear(block);
      } else if (read.get(block)) {
        cell.put(cells.cell(block));
      }
    }
    Optional<StripeCheck.Blame> blame = stripes.check(read, empty, length);
    if (blame.isPresent() && blame.get().certain()) {
      String detail = "its checksums are right, but stripe " + stripe + " breaks the parity";
      replicas.stream()
          .filter(replica -> blame.get().blocks().get(replica.index()))
          .forEach(replica -> condemn(replica, Fault.ALTERED, detail));
    } else if (blame.isPresent() && !areCondemned(blame.get().nearest(), replicas)) {
      suspects.or(blame.get().blocks());
      nearest.or(blame.get().nearest());
      zeros.or(blame.get().zeros());
    }
  }

  private boolean areCondemned(BitSet blocks, List<Replica> replicas) {
    return !blocks.isEmpty()
        && replicas.stream().filter(one -> blocks.get(one.index())).allMatch(bad::containsKey);
  }

  private void condemn(Replica replica, Throwable failure, long stripe) {
    if (failure instanceof MissingChecksumsException) {
      condemn(replica, Fault.CHECKSUM, String.valueOf(failure.getMessage()));
    } else if (failure instanceof ChecksumException) {
      condemn(replica, Fault.CHECKSUM, "stripe " + stripe + " fails its checksums");
    } else {
      condemn(replica, Fault.UNREADABLE, Text.reason(failure));
      mayPass |= Failures.mayPass(failure);
    }
  }

  private void condemn(Replica replica, Fault fault, String detail) {
    String name = replica.block().getBlockName();
    bad.putIfAbsent(
        replica, new BadBlock(replica.index(), name, Jmx.name(replica.node()), fault, detail));
  }

  private GroupReport report(String file) {
    List<BadBlock> blocks = new ArrayList<>(bad.values());
    Hdfs.missingBlocks(group).stream()
        .forEach(
            index -> {
              String name = group.block(index).getBlockName();
              blocks.add(
                  new BadBlock(index, name, null, Fault.MISSING, "the NameNode lists no replica"));
            });
    blocks.sort(Comparator.comparingInt(BadBlock::index));
    BitSet lost = Hdfs.storedBlocks(group);
    group.replicas().stream()
        .filter(replica -> !bad.containsKey(replica))
        .forEach(replica -> lost.clear(replica.index()));
    Code code = Policies.plannerOfCells(group.policy(), group.cellLength(0, 0)).code();
    Boolean recoverable = null;
    Integer margin = null;
    if (!Recoverability.isRecoverable(code, lost)) {
      recoverable = false;
    } else if (suspects.isEmpty()) {
      recoverable = true;
      margin =
          blocks.isEmpty()
              ? null
              : Integer.valueOf(
                  Margin.of(code, Hdfs.storedBlocks(group), lost, code.parityBlocks()));
    }
    return new GroupReport(
        file,
        group.id().getBlockName(),
        group.policy().getName(),
        blocks,
        suspects.stream().boxed().toList(),
        candidates(),
        recoverable,
        margin);
  }

  private List<GroupReport.Candidate> candidates() {
    return group.replicas().stream()
        .filter(replica -> suspects.get(replica.index()))
        .sorted(Comparator.comparingInt(Replica::index))
        .map(
            replica ->
                new GroupReport.Candidate(
                    replica.index(),
                    replica.block().getBlockName(),
                    Jmx.name(replica.node()),
                    hint(replica.index())))
        .toList();
  }

  private String hint(int block) {
    if (zeros.get(block)) {
      return "it holds only zeros where the parity breaks, rightly or not";
    }
    return nearest.get(block) ? "the smallest explanation, but too few blocks confirm it" : "";
  }
}
