package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.BlockGroup;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Where the groups of the file that a stream opened are. The NameNode is asked by path, and by now
 * another file may have that path. So an answer counts only if it holds a known group at its known
 * offset: ids are never used twice, and a striped file changes only by growing. Safe for many
 * threads.
 */
final class FileLocations {
  private static final Logger LOG = LoggerFactory.getLogger(FileLocations.class);

  /** How often a reader that has to decode asks whether the block is back. */
  private static final long DEGRADED_REFRESH_MILLIS = 10_000;

  /** The NameNode may hear of a move only after the reader has, so it is soon asked again. */
  private static final long FIRST_DOUBT_MILLIS = 50;

  /** That question is not worth a longer wait, as during a failover. */
  private static final long REFRESH_WAIT_MILLIS = 500;

  /** One group as the NameNode has listed it. */
  static final class Listed {
    final LocatedStripedBlock located;
    final BlockGroup group;
    final long start;

    private final AtomicLong askedAt = new AtomicLong(Time.monotonicNow());
    private volatile boolean degraded;

    /**
     * If a listed replica has failed: how long this listing stands before it is asked for again.
     */
    private volatile long doubtedMillis;

    private Listed(LocatedStripedBlock located, ErasureCodingPolicy policy, boolean complete) {
      this.located = located;
      group = BlockGroup.of(located, policy, complete);
      start = located.getStartOffset();
      int missing = group.missingBlocks().nextSetBit(0);
      degraded = missing >= 0 && missing < group.dataBlocks();
    }

    long end() {
      return start + group.id().getNumBytes();
    }

    boolean isDegraded() {
      return degraded;
    }

    /** Notes that a read of the group had to decode. */
    void markDegraded() {
      degraded = true;
    }
  }

  private final DFSClient client;
  private final String src;
  private final ErasureCodingPolicy policy;
  private final Executor executor;
  private final long usualLifetime;
  private final NavigableMap<Long, Listed> groups = new ConcurrentSkipListMap<>();

  FileLocations(DFSClient client, String src, LocatedBlocks opened, SharedByStreams shared) {
    this.client = client;
    this.src = src;
    this.policy = opened.getErasureCodingPolicy();
    this.executor = shared.threads;
    usualLifetime = shared.listingMillis;
    remember(opened);
  }

  /** The group that holds a byte. The NameNode is asked only if it is unknown. */
  Listed at(long position) throws IOException {
    Listed known = known(position);
    return known != null ? known : refresh(position);
  }

  /** The same, but asks again if the listing is old, and a new one is likely to be better. */
  Listed recentAt(long position) throws IOException {
    Listed listed = at(position);
    long whileDegraded = listed.doubtedMillis > 0 ? listed.doubtedMillis : DEGRADED_REFRESH_MILLIS;
    long lifetime = Math.min(usualLifetime, listed.degraded ? whileDegraded : Long.MAX_VALUE);
    return refreshIfOlder(listed, lifetime, listed.doubtedMillis > 0);
  }

  /** The same after a listed replica has failed: at once, and then less and less often. */
  Listed doubtedAt(long position) throws IOException {
    Listed listed = at(position);
    return refreshIfOlder(listed, listed.doubtedMillis, /* doubted= */ true);
  }

  private Listed refreshIfOlder(Listed listed, long lifetime, boolean doubted) {
    long askedAt = listed.askedAt.get();
    long now = Time.monotonicNow();
    if (now - askedAt < lifetime || !listed.askedAt.compareAndSet(askedAt, now)) {
      return listed;
    }
    if (doubted) {
      listed.doubtedMillis =
          Math.min(DEGRADED_REFRESH_MILLIS, Math.max(FIRST_DOUBT_MILLIS, 4 * lifetime));
    }
    FutureTask<Listed> answer = new FutureTask<>(() -> refresh(listed.start));
    executor.execute(answer);
    try {
      return answer.get(REFRESH_WAIT_MILLIS, TimeUnit.MILLISECONDS);
    } catch (ExecutionException | TimeoutException e) {
      LOG.debug("Reading {} from the locations that are known", src, e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return listed;
  }

  /** Asks for new locations and tokens. Throws if the path no longer leads to the file. */
  Listed refresh(long position) throws IOException {
    LocatedBlocks fresh = client.getLocatedBlocks(src, position);
    if (!isSameFile(fresh)) {
      // The file may just have grown, and so have another last group.
      long from = Objects.requireNonNullElse(groups.floorKey(position), 0L);
      fresh = client.getLocatedBlocks(src, from, position - from + 1);
    }
    if (!isSameFile(fresh)) {
      throw new IOException(src + " was replaced by another file while it was being read");
    }
    remember(fresh);
    Listed listed = known(position);
    if (listed == null) {
      throw new IOException(src + " changed while being read: no block holds byte " + position);
    }
    return listed;
  }

  private @Nullable Listed known(long position) {
    Map.Entry<Long, Listed> before = groups.floorEntry(position);
    return before != null && position < before.getValue().end() ? before.getValue() : null;
  }

  private boolean isSameFile(@Nullable LocatedBlocks answer) {
    return answer != null && blocksOf(answer).stream().anyMatch(this::isKnown);
  }

  private boolean isKnown(LocatedBlock block) {
    Listed known = groups.get(block.getStartOffset());
    return known != null && known.group.id().equals(block.getBlock());
  }

  private synchronized void remember(LocatedBlocks answer) {
    for (LocatedBlock block : blocksOf(answer)) {
      boolean complete =
          answer.isLastBlockComplete()
              || !block.getBlock().equals(answer.getLastLocatedBlock().getBlock());
      Listed known = groups.get(block.getStartOffset());
      if (!complete && known != null) {
        if (known.group.complete()) {
          continue;
        }
        // Only a DataNode knows how much of such a group there is, and was asked at the open.
        block.getBlock().setNumBytes(known.group.id().getNumBytes());
      }
      if (block.getBlockSize() > 0) {
        Listed listed = new Listed((LocatedStripedBlock) block, policy, complete);
        if (known != null && known.group.replicas().containsAll(listed.group.replicas())) {
          listed.doubtedMillis = known.doubtedMillis;
        }
        groups.put(block.getStartOffset(), listed);
      }
    }
  }

  /** Whatever range was asked for, an answer also names the file's last group. */
  private static List<LocatedBlock> blocksOf(LocatedBlocks answer) {
    List<LocatedBlock> blocks = new ArrayList<>(answer.getLocatedBlocks());
    LocatedBlock last = answer.getLastLocatedBlock();
    if (last != null) {
      blocks.removeIf(block -> block.getBlock().equals(last.getBlock()));
      blocks.add(last);
    }
    return blocks;
  }
}
