package io.ecmend.cli.tree;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Text;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.protocol.QuotaExceededException;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.jspecify.annotations.Nullable;

/**
 * Lets a run outlast a NameNode's restart or failover, and an expired ticket. Work that fails waits
 * until the NameNode serves again, and is then repeated. Safe for many threads.
 */
public final class Outages {
  /** Tries of work that fails although the NameNode is well, as after a very short outage. */
  private static final int TRIES = 3;

  private static final int TRIES_WITH_OUTAGES = 20;
  private static final long LONGEST_PAUSE_MILLIS = 5000;

  /** Work that may be repeated. */
  @FunctionalInterface
  public interface Work<T> {
    /** Is told whether an earlier try has failed. */
    T run(boolean repeat) throws IOException, InterruptedException;
  }

  /** A question to the NameNode. */
  @FunctionalInterface
  public interface Lookup<T> {
    /** Null if there is no such thing. */
    @Nullable T find() throws IOException;
  }

  private final Duration limit;
  private final Consumer<String> say;
  private final Runnable pulse;

  /** A safe mode that was there before the run is the operator's, and no outage. */
  private final Map<DistributedFileSystem, Boolean> safeModeIsUsual = new ConcurrentHashMap<>();

  private final AtomicInteger waiting = new AtomicInteger();
  private volatile @Nullable Failure givenUp;

  /** Runs the pulse for as long as it waits. */
  public Outages(Duration limit, Consumer<String> say, Runnable pulse) {
    this.limit = limit;
    this.say = say;
    this.pulse = pulse;
  }

  /** Does the work. Throws a {@link Failure} if the NameNode stays away for too long. */
  public <T> T outlast(DistributedFileSystem fs, Work<T> work)
      throws IOException, InterruptedException {
    for (int tries = 1; ; tries++) {
      try {
        if (!safeModeIsUsual.containsKey(fs)) {
          safeModeIsUsual.putIfAbsent(fs, isInSafeMode(fs));
        }
        return work.run(tries > 1);
      } catch (IOException e) {
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        int most = await(fs) ? TRIES_WITH_OUTAGES : isLasting(e) ? 1 : TRIES;
        if (tries >= most) {
          throw e;
        }
      }
    }
  }

  /** The same for a look-up. Null if it finds nothing. */
  public <T> @Nullable T lookUp(DistributedFileSystem fs, Lookup<T> lookup)
      throws IOException, InterruptedException {
    return outlast(fs, repeat -> Optional.ofNullable(lookup.find())).orElse(null);
  }

  /** Throws while the NameNode is starting, since it then lists sound blocks as missing. */
  public void requireSteady(DistributedFileSystem fs) throws IOException {
    if (!safeModeIsUsual.getOrDefault(fs, false) && isInSafeMode(fs)) {
      throw new IOException("the NameNode is in safe mode");
    }
  }

  private static boolean isLasting(IOException failure) {
    IOException cause =
        failure instanceof RemoteException remote ? remote.unwrapRemoteException() : failure;
    return cause instanceof AccessControlException || cause instanceof QuotaExceededException;
  }

  /** Returns whether there was anything to wait for. */
  private boolean await(DistributedFileSystem fs) throws InterruptedException {
    if (givenUp != null) {
      throw givenUp;
    }
    String trouble = trouble(fs);
    if (trouble == null) {
      return false;
    }
    if (waiting.getAndIncrement() == 0) {
      say.accept(
          "Waiting up to %d s for %s: %s".formatted(limit.toSeconds(), fs.getUri(), trouble));
    }
    try {
      long deadline = System.nanoTime() + limit.toNanos();
      for (long pause = 100; trouble != null; pause = Math.min(LONGEST_PAUSE_MILLIS, 2 * pause)) {
        if (System.nanoTime() - deadline > 0) {
          givenUp =
              Failure.error(
                  "the run stopped, since %s did not serve it for %d s: %s"
                      .formatted(fs.getUri(), limit.toSeconds(), trouble));
          throw givenUp;
        }
        pulse.run();
        Thread.sleep(pause);
        renewCredentials();
        trouble = trouble(fs);
      }
      return true;
    } finally {
      waiting.decrementAndGet();
    }
  }

  private @Nullable String trouble(DistributedFileSystem fs) {
    try {
      fs.getClient().getFileInfo("/");
    } catch (IOException e) {
      if (isAnAnswer(e)) {
        return null;
      }
      safeModeIsUsual.put(fs, false);
      return Text.reason(e);
    }
    try {
      requireSteady(fs);
      return null;
    } catch (IOException e) {
      return Text.reason(e);
    }
  }

  /** A Router that is well may have nothing mounted at the root. */
  private static boolean isAnAnswer(IOException failure) {
    return failure instanceof FileNotFoundException
        || (failure instanceof RemoteException remote
            && !remote.getClassName().matches(".*(Standby|Retriable|SafeMode|NoNamenodes).*"));
  }

  private static boolean isInSafeMode(DistributedFileSystem fs) throws IOException {
    try {
      return fs.getClient().setSafeMode(HdfsConstants.SafeModeAction.SAFEMODE_GET, true);
    } catch (RemoteException routerCannotTell) {
      return false;
    }
  }

  /** Takes a new ticket from the keytab, or the one that somebody has put in the cache. */
  private static void renewCredentials() {
    try {
      UserGroupInformation user = UserGroupInformation.getLoginUser();
      if (user.isFromKeytab()) {
        user.checkTGTAndReloginFromKeytab();
      } else if (user.hasKerberosCredentials()) {
        user.reloginFromTicketCache();
      }
    } catch (IOException stillNoTicket) {
      // The next question to the NameNode fails, and says why.
    }
  }
}
