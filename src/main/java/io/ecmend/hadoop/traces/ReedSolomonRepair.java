package io.ecmend.hadoop.traces;

import io.ecmend.catalog.Codecs;
import io.ecmend.trace.Folds;
import io.ecmend.trace.TraceSchemes;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.slf4j.LoggerFactory;

/** How a daemon treats the repairs of files under Hadoop's {@code rs} codec. */
public enum ReedSolomonRepair {
  /** They are left to Hadoop. */
  STOCK,

  /** ecmend rebuilds them from k whole blocks. */
  WHOLE,

  /** ecmend rebuilds them from traces where that sends less, and else from whole blocks. */
  TRACES;

  /** The setting, on DataNodes and NameNodes. */
  public static final String KEY = "ecmend.reed-solomon.repair";

  /** The value with this name, in any letter case. */
  public static Optional<ReedSolomonRepair> parse(String word) {
    return Arrays.stream(values()).filter(value -> value.name().equalsIgnoreCase(word)).findFirst();
  }

  /** The value in these settings. A slip in it changes nothing about Hadoop. */
  public static ReedSolomonRepair of(Configuration conf) {
    return parse(setting(conf)).orElse(STOCK);
  }

  /** The word for the value in these settings, and after a slip also what is wrong. */
  public static String state(Configuration conf) {
    return parse(setting(conf))
        .map(ReedSolomonRepair::toString)
        .orElseGet(
            () ->
                "%s, since %s must be stock, whole or traces, not \"%s\""
                    .formatted(STOCK, KEY, setting(conf)));
  }

  /** Logs what a daemon that starts will do, unless that is the default. */
  public static void announce(Configuration conf) {
    if (parse(setting(conf)).isEmpty()) {
      LoggerFactory.getLogger(ReedSolomonRepair.class)
          .error("Repair of Reed-Solomon files: {}", state(conf));
    } else if (of(conf) != STOCK) {
      LoggerFactory.getLogger(ReedSolomonRepair.class)
          .info("Repair of Reed-Solomon files: {}", state(conf));
    }
  }

  private static String setting(Configuration conf) {
    String word = conf.getTrimmed(KEY, "");
    return word.isEmpty() ? STOCK.name() : word;
  }

  /**
   * Whether ecmend takes this policy's repairs over from Hadoop. It works a cell at a time, and
   * Hadoop in buffers of 64 KiB, so Hadoop keeps the shorter cells.
   */
  public boolean takesOver(ErasureCodingPolicy policy) {
    return this != STOCK
        && policy.getCodecName().equals(Codecs.RS.name())
        && policy.getCellSize() >= Folds.PIECE;
  }

  /** Whether it asks for traces under this policy. */
  public boolean usesTraces(ErasureCodingPolicy policy) {
    return this == TRACES
        && takesOver(policy)
        && policy.getCellSize() % Folds.PIECE == 0
        && TraceSchemes.cover(policy.getNumDataUnits(), policy.getNumParityUnits());
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
