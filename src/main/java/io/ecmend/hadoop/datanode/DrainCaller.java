package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.drain.Assignment;
import io.ecmend.hadoop.drain.Offer;
import io.ecmend.hadoop.drain.Outcome;
import io.ecmend.hadoop.drain.Reply;
import java.io.IOException;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.IntSupplier;
import org.apache.hadoop.hdfs.protocol.proto.HdfsServerProtos.VersionRequestProto;
import org.apache.hadoop.hdfs.protocol.proto.HdfsServerProtos.VersionResponseProto;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolPB;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks one nameservice's active NameNode for leaving blocks to rebuild, and tells it how they went.
 * That NameNode alone decides whether there is a drain, so a DataNode needs no setting.
 */
@SuppressWarnings("ReferenceEquality") // A new object is the sign of a failover or a restart.
final class DrainCaller implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(DrainCaller.class);

  /** How soon a failover is noticed. */
  private static final long STEP_MILLIS = 1000;

  /** A NameNode that fails, or lacks the hook, is asked ever more rarely, down to this. */
  private static final long LONGEST_PAUSE_MILLIS = 300_000;

  private final Workshop shop;
  private final NameNodeLinks links;
  private final Object pool;
  private final IntSupplier runningInAllPools;
  private final Map<Long, DrainTask> tasks = new ConcurrentHashMap<>();
  private final Semaphore news = new Semaphore(0);
  private volatile boolean stopped;

  /** The calls that were given up on, which a NameNode that hangs may never answer. */
  private final IdentityHashMap<DatanodeProtocolPB, Future<?>> abandoned = new IdentityHashMap<>();

  private @Nullable DatanodeProtocolPB asked;
  private @Nullable Object registered;
  private long due = Time.monotonicNow();
  private long backOff = STEP_MILLIS;

  DrainCaller(Workshop shop, NameNodeLinks links, Object pool, IntSupplier runningInAllPools) {
    this.shop = shop;
    this.links = links;
    this.pool = pool;
    this.runningInAllPools = runningInAllPools;
  }

  int running() {
    return (int) tasks.values().stream().filter(task -> task.outcome() == Outcome.RUNNING).count();
  }

  void callOffAll() {
    tasks.values().forEach(DrainTask::callOff);
  }

  void stop() {
    stopped = true;
    callOffAll();
    news.release();
  }

  @Override
  public void run() {
    try {
      while (!stopped) {
        long wait = Math.min(STEP_MILLIS, due - Time.monotonicNow());
        boolean hasNews = news.tryAcquire(wait, TimeUnit.MILLISECONDS);
        news.drainPermits();
        try {
          callIfDue(hasNews);
        } catch (IOException | ExecutionException e) {
          // The heartbeats log a NameNode that is away. The rebuilds in hand are sound without it.
          LOG.debug("The NameNode has not answered a call for rebuilds", e);
          pause(longer());
        } catch (RuntimeException | LinkageError | OutOfMemoryError e) {
          if (!stopped) {
            LOG.warn("Failed to ask the NameNode for leaving blocks to rebuild", e);
          }
          pause(longer());
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      callOffAll();
    }
  }

  private void callIfDue(boolean hasNews)
      throws IOException, ExecutionException, InterruptedException {
    DatanodeProtocolPB active = links.active(pool);
    Object registration = links.registration(pool);
    boolean isAnother = active != asked || registration != registered;
    asked = active;
    registered = registration;
    backOff = isAnother ? STEP_MILLIS : backOff;
    abandoned.values().removeIf(Future::isDone);
    if (active == null || abandoned.containsKey(active)) {
      pause(STEP_MILLIS);
    } else if (!stopped && (hasNews || isAnother || Time.monotonicNow() - due >= 0)) {
      Map<Long, Offer.Rebuild> told = new HashMap<>();
      tasks.forEach((id, task) -> told.put(id, new Offer.Rebuild(task.blockId(), task.outcome())));
      String uuid = shop.dataNode().getDatanodeUuid();
      Optional<Reply> reply =
          call(active, new Offer(uuid, isBusy(), runningInAllPools.getAsInt(), told));
      if (reply.isEmpty()) {
        callOffAll();
        pause(longer());
      } else {
        backOff = STEP_MILLIS;
        obey(reply.get(), told);
        pause(reply.get().pauseMillis());
      }
    }
  }

  /** The connection is the heartbeats' too, so a call is never interrupted. */
  private Optional<Reply> call(DatanodeProtocolPB nameNode, Offer offer)
      throws IOException, ExecutionException, InterruptedException {
    VersionRequestProto request =
        VersionRequestProto.newBuilder().setUnknownFields(offer.seal()).build();
    FutureTask<VersionResponseProto> call =
        new FutureTask<>(() -> nameNode.versionRequest(null, request));
    shop.fetchers().execute(call);
    while (true) {
      try {
        return Reply.open(call.get(STEP_MILLIS, TimeUnit.MILLISECONDS).getUnknownFields());
      } catch (TimeoutException e) {
        if (stopped || links.active(pool) != nameNode) {
          abandoned.put(nameNode, call);
          throw new IOException("the NameNode is no longer the active one", e);
        }
      }
    }
  }

  private void obey(Reply reply, Map<Long, Offer.Rebuild> told) {
    told.forEach(
        (id, rebuild) -> {
          DrainTask task = rebuild.outcome() == Outcome.RUNNING ? tasks.get(id) : null;
          if (task == null) {
            tasks.remove(id);
          } else if (!reply.kept().contains(id)) {
            task.callOff();
          }
        });
    reply.started().forEach(assignment -> start(assignment, reply.mostRunning()));
  }

  private void start(Assignment assignment, int mostRunning) {
    DrainTask task = new DrainTask(shop, assignment.order(), news::release);
    tasks.put(assignment.id(), task);
    // Another nameservice may have been quicker.
    if (stopped || isBusy() || runningInAllPools.getAsInt() > mostRunning) {
      task.callOff();
    }
    try {
      shop.fetchers().execute(task);
    } catch (RuntimeException | OutOfMemoryError e) {
      tasks.remove(assignment.id());
      throw e;
    }
  }

  private void pause(long millis) {
    due = Time.monotonicNow() + millis;
  }

  /** At random, since all DataNodes meet a new NameNode at once. */
  private long longer() {
    backOff = Math.min(LONGEST_PAUSE_MILLIS, 4 * backOff);
    return ThreadLocalRandom.current().nextLong(backOff / 2, backOff);
  }

  private boolean isBusy() {
    return shop.dataNode().getXmitsInProgress() > 0;
  }
}
