package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.drain.Assignment;
import io.ecmend.hadoop.drain.Offer;
import io.ecmend.hadoop.drain.Outcome;
import io.ecmend.hadoop.drain.Reply;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.IntSupplier;
import org.apache.hadoop.hdfs.protocol.proto.HdfsServerProtos.VersionRequestProto;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolPB;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks one nameservice's active NameNode for leaving blocks to rebuild, and tells it how they went.
 * That NameNode alone decides whether there is a drain, so a DataNode needs no setting.
 */
final class DrainCaller implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(DrainCaller.class);

  /** A NameNode without the hook is asked ever more rarely, from the first to the second. */
  private static final long FIRST_PAUSE_MILLIS = 1000;

  private static final long LAST_PAUSE_MILLIS = 300_000;

  private final Workshop shop;
  private final NameNodeLinks links;
  private final Object pool;
  private final IntSupplier runningInAllPools;
  private final Map<Long, DrainTask> tasks = new ConcurrentHashMap<>();
  private final Semaphore news = new Semaphore(0);
  private volatile boolean stopped;
  private long unanswered = FIRST_PAUSE_MILLIS;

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

  /** The connection is the heartbeats' too, so the thread is never interrupted. */
  void stop() {
    stopped = true;
    callOffAll();
    news.release();
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // A new object is the sign of a failover or a restart.
  public void run() {
    DatanodeProtocolPB asked = null;
    Object registered = null;
    long due = Time.monotonicNow();
    try {
      while (!stopped) {
        long wait = Math.min(FIRST_PAUSE_MILLIS, due - Time.monotonicNow());
        boolean ended = news.tryAcquire(wait, TimeUnit.MILLISECONDS);
        news.drainPermits();
        DatanodeProtocolPB active = links.active(pool);
        Object registration = links.registration(pool);
        boolean isAnother = active != asked || registration != registered;
        asked = active;
        registered = registration;
        unanswered = isAnother ? FIRST_PAUSE_MILLIS : unanswered;
        if (!stopped && (ended || isAnother || Time.monotonicNow() - due >= 0)) {
          long pause = call(active);
          due = Time.monotonicNow() + pause;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      callOffAll();
    }
  }

  /** Returns the pause before the next call. */
  private long call(@Nullable DatanodeProtocolPB nameNode) {
    if (nameNode == null) {
      return FIRST_PAUSE_MILLIS;
    }
    Map<Long, Outcome> outcomes = new HashMap<>();
    tasks.forEach((id, task) -> outcomes.put(id, task.outcome()));
    Optional<Reply> reply;
    try {
      Offer offer =
          new Offer(
              shop.dataNode().getDatanodeUuid(), isBusy(), runningInAllPools.getAsInt(), outcomes);
      VersionRequestProto request =
          VersionRequestProto.newBuilder().setUnknownFields(offer.seal()).build();
      reply = Reply.open(nameNode.versionRequest(null, request).getUnknownFields());
    } catch (IOException | ServiceException | RuntimeException e) {
      // The heartbeats log a NameNode that is away. The rebuilds in hand are sound without it.
      LOG.debug("The NameNode has not answered a call for rebuilds", e);
      return 3 * FIRST_PAUSE_MILLIS;
    }
    outcomes.forEach(
        (id, outcome) -> {
          DrainTask task = outcome == Outcome.RUNNING ? tasks.get(id) : null;
          if (task == null) {
            tasks.remove(id);
          } else if (reply.isEmpty() || !reply.get().kept().contains(id)) {
            task.callOff();
          }
        });
    if (reply.isEmpty()) {
      unanswered = Math.min(LAST_PAUSE_MILLIS, 2 * unanswered);
      return unanswered;
    }
    unanswered = FIRST_PAUSE_MILLIS;
    reply.get().started().forEach(this::start);
    return reply.get().pauseMillis();
  }

  private void start(Assignment assignment) {
    DrainTask task = new DrainTask(shop, assignment.order(), () -> ended(assignment.id()));
    tasks.put(assignment.id(), task);
    if (stopped || isBusy()) {
      task.callOff();
    }
    try {
      shop.fetchers().execute(task);
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.warn("Cannot start a rebuild for a drain: {}", e.toString());
      tasks.remove(assignment.id());
    }
  }

  /** A node on which every rebuild fails at once must not use up all the orders. */
  private void ended(long id) {
    DrainTask task = tasks.get(id);
    if (task != null && task.outcome() == Outcome.REBUILT) {
      news.release();
    }
  }

  private boolean isBusy() {
    return shop.dataNode().getXmitsInProgress() > 0;
  }
}
