package io.ecmend.hadoop.checksum;

import io.ecmend.hadoop.fetch.GroupReader;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.memory.CellMemory;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import io.ecmend.hadoop.transfer.ChecksumFile.Sum;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.client.HdfsClientConfigKeys;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockChecksumResponseProto;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.util.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Works out groups' checksums in a DataNode. It asks all data blocks' nodes at once, and rebuilds
 * the blocks that stay unanswered in one pass, within a budget.
 */
public final class GroupSummer {
  private static final Logger LOG = LoggerFactory.getLogger(GroupSummer.class);

  /** A node that has timed out lately gets as long again as its fellows took, and this. */
  private static final long GRACE_MILLIS = 100;

  /** What the summer needs of its DataNode. */
  public interface Host {
    /** A new connection, with the SASL and encryption that the cluster asks for. */
    Peer connect(Replica replica, Token<BlockTokenIdentifier> token) throws IOException;

    /** Tells the NameNode of a replica that fails its checksums, or has lost them. */
    void reportCorrupt(Replica replica);

    /** The DataNode's settings. */
    Configuration conf();
  }

  private final Host host;
  private final Executor fetchers;
  private final Budget memory;

  /** Only who is slow outlasts a request. All else rests on what its caller has said. */
  private final History nodes = History.ofTask();

  /** For any number of requests at once. */
  public GroupSummer(Host host, Executor fetchers, Budget memory) {
    this.host = host;
    this.fetchers = fetchers;
    this.memory = memory;
  }

  /** The checksum that a request asks for. */
  public OpBlockChecksumResponseProto sum(GroupRequest request) throws IOException {
    int timeout =
        host.conf()
            .getInt(
                HdfsClientConfigKeys.DFS_CHECKSUM_EC_SOCKET_TIMEOUT_KEY,
                HdfsClientConfigKeys.DFS_CHECKSUM_EC_SOCKET_TIMEOUT_DEFAULT);
    Patience patience = Patience.of(host.conf(), timeout > 0 ? timeout : Integer.MAX_VALUE);
    CallersHelpers helpers = new CallersHelpers(host, request, fetchers, patience);
    GroupSum sum = request.sum();
    long callersWait =
        host.conf()
            .getInt(HdfsClientConfigKeys.DFS_CLIENT_SOCKET_TIMEOUT_KEY, HdfsConstants.READ_TIMEOUT);
    long deadline = callersWait > 0 ? Time.monotonicNow() + callersWait : Long.MAX_VALUE;
    SortedMap<Integer, Sum> sums = collect(sum, helpers);
    BitSet unanswered = new BitSet();
    unanswered.set(0, sum.blocks());
    sums.keySet().forEach(unanswered::clear);
    if (!unanswered.isEmpty()) {
      BlockGroup group = sum.group();
      // One more than a stripe, since a cell that a new plan widens is copied.
      long bytes = (group.blocks() + 1) * CellMemory.PREPAID.cost(group.cellLength(0, 0));
      if (!memory.take(bytes, callersWait > 0 ? callersWait / 2 : Long.MAX_VALUE)) {
        throw new IOException("other checksums have all the memory in which to rebuild " + group);
      }
      try {
        rebuild(sum, unanswered, helpers, deadline)
            .forEach((block, done) -> sums.put(block, done.finish()));
      } finally {
        memory.give(bytes);
      }
    }
    return sum.of(new ArrayList<>(sums.values()));
  }

  private SortedMap<Integer, Sum> collect(GroupSum sum, CallersHelpers helpers) throws IOException {
    List<Replica> replicas = new ArrayList<>(sum.group().replicas());
    Set<Replica> slow = replicas.stream().filter(nodes::isSlow).collect(Collectors.toSet());
    replicas.sort(Comparator.comparing(slow::contains));
    Map<Replica, FutureTask<Sum>> questions = new LinkedHashMap<>();
    BitSet asked = new BitSet();
    List<FutureTask<Sum>> toCancel = new ArrayList<>();
    for (Replica replica : replicas) {
      if (replica.index() < sum.blocks() && !asked.get(replica.index())) {
        asked.set(replica.index());
        boolean isProbe = nodes.slowNodes.claimProbe(replica.node());
        FutureTask<Sum> question =
            new FutureTask<>(
                () -> isProbe ? probe(sum, helpers, replica) : sum.ask(helpers, replica));
        questions.put(replica, question);
        if (!isProbe) {
          toCancel.add(question);
        }
      }
    }
    SortedMap<Integer, Sum> sums = new TreeMap<>();
    long began = Time.monotonicNow();
    long deadline = began + helpers.patience().timeOut();
    try {
      questions.values().forEach(fetchers::execute);
      for (Map.Entry<Replica, FutureTask<Sum>> question : questions.entrySet()) {
        Replica replica = question.getKey();
        if (slow.contains(replica) && !sums.isEmpty()) {
          deadline = Math.min(deadline, 2 * Time.monotonicNow() - began + GRACE_MILLIS);
        }
        try {
          long left = deadline - Time.monotonicNow();
          sums.put(replica.index(), question.getValue().get(left, TimeUnit.MILLISECONDS));
          nodes.slowNodes.acquit(replica.node());
        } catch (TimeoutException e) {
          LOG.warn("{} has not given its checksum in time", replica);
          if (!slow.contains(replica)) {
            nodes.slowNodes.addTimedOut(replica.node());
          }
        } catch (ExecutionException e) {
          Throwable failure = Objects.requireNonNullElse(e.getCause(), e);
          LOG.warn("{} has not given its checksum: {}", replica, failure.toString());
          nodes.noteIfSlow(replica, failure);
        }
      }
      return sums;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw (IOException) new InterruptedIOException("interrupted in " + sum.group()).initCause(e);
    } finally {
      toCancel.forEach(question -> question.cancel(true));
    }
  }

  /** Outlasts the request, so that a node which is only slower than its fellows is cleared. */
  private Sum probe(GroupSum sum, CallersHelpers helpers, Replica replica) throws IOException {
    long deadline = Time.monotonicNow() + helpers.patience().timeOut();
    boolean well = false;
    try {
      Sum answer = sum.ask(helpers, replica);
      well = Time.monotonicNow() <= deadline;
      return answer;
    } finally {
      nodes.slowNodes.probed(replica.node(), well);
    }
  }

  /** Gives up when the caller has, so that others get the memory. */
  private Map<Integer, BlockDigest> rebuild(
      GroupSum sum, BitSet blocks, CallersHelpers helpers, long deadline) throws IOException {
    BlockGroup group = sum.group();
    Engine engine = Engine.of(group.policy(), host.conf()).orElseThrow();
    History history = History.ofTask();
    group.replicas().stream()
        .filter(replica -> blocks.get(replica.index()) && nodes.isSlow(replica))
        .forEach(replica -> history.slowNodes.addTimedOut(replica.node()));
    Map<Integer, BlockDigest> digests = new HashMap<>();
    long stripes = (sum.lengthIn(blocks.nextSetBit(0)) - 1) / group.cellSize() + 1;
    Stripe stripe = new Stripe(group, 0);
    try (GroupReader reader = new GroupReader(engine, group, helpers, history)) {
      while (stripe.index() < stripes) {
        if (Time.monotonicNow() > deadline) {
          throw new IOException("rebuilding " + group + " takes longer than a client waits");
        }
        stripe.wantCells(blocks);
        reader.read(stripe, stripes);
        for (int block = blocks.nextSetBit(0); block >= 0; block = blocks.nextSetBit(block + 1)) {
          if (stripe.index() == 0) {
            digests.put(block, sum.newDigest(reader.checksum()));
          }
          long left = sum.lengthIn(block) - stripe.index() * group.cellSize();
          if (left > 0) {
            ByteBuffer cell = stripe.cell(block).slice();
            cell.limit((int) Math.min(left, cell.limit()));
            Objects.requireNonNull(digests.get(block)).add(cell);
          }
        }
        stripe.close();
        stripe = new Stripe(group, stripe.index() + 1);
      }
    } finally {
      stripe.close();
    }
    return digests;
  }
}
