package io.ecmend.hadoop.health;

import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How long a helper is waited for where others can stand in. Each time is in milliseconds, and 0 is
 * no limit.
 *
 * @param timeOut for one that is silent, or that lags with no fellows to be measured against
 * @param lag for one that lags far behind its fellows
 * @param hedge for one that is silent and has no fellows
 */
public record Patience(long timeOut, long lag, long hedge) {
  /** The setting for {@link #lag}. */
  public static final String LAG_KEY = "ecmend.slow-helper.lag";

  /** Outlasts a packet that is lost twice, and leaves time to plan again within a second. */
  public static final long USUAL_LAG = 650;

  private static final Logger LOG = LoggerFactory.getLogger(Patience.class);

  /** With the lag in these settings, and no hedging. */
  public static Patience of(Configuration conf, long timeOut) {
    return of(conf, timeOut, USUAL_LAG);
  }

  /** The same with another default for the lag. */
  public static Patience of(Configuration conf, long timeOut, long usualLag) {
    long lag = usualLag;
    try {
      lag = conf.getTimeDuration(LAG_KEY, usualLag, TimeUnit.MILLISECONDS);
    } catch (NumberFormatException e) {
      LOG.error(
          "{} must be a time such as 2s, not {}. Using the default", LAG_KEY, conf.get(LAG_KEY));
    }
    return new Patience(timeOut, lag, 0);
  }

  /** The same with hedging. */
  public Patience hedgingAfter(long millis) {
    return new Patience(timeOut, lag, millis);
  }
}
