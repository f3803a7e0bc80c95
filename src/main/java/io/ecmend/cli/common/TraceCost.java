package io.ecmend.cli.common;

import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.trace.TraceScheme;
import io.ecmend.trace.TraceSchemes;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/**
 * What rebuilding a block from traces takes, in blocks. Its components are JSON fields.
 *
 * @param dataRepairCost sent for a data block, on average
 * @param repairCost sent for any block, on average
 * @param diskCost read from the helpers' disks
 */
public record TraceCost(double dataRepairCost, double repairCost, int diskCost) {
  /** Empty for a policy that has no traces. */
  public static Optional<TraceCost> of(ErasureCodingPolicy policy) {
    if (!ReedSolomonRepair.TRACES.usesTraces(policy)) {
      return Optional.empty();
    }
    int k = policy.getNumDataUnits();
    List<TraceScheme> schemes = TraceSchemes.of(k, policy.getNumParityUnits());
    return Optional.of(
        new TraceCost(mean(schemes.subList(0, k)), mean(schemes), schemes.size() - 1));
  }

  private static double mean(List<TraceScheme> schemes) {
    return schemes.stream().mapToDouble(TraceScheme::bits).sum() / schemes.size() / Byte.SIZE;
  }
}
