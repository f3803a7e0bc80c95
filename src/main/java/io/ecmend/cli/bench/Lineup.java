package io.ecmend.cli.bench;

import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Policies;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyInfo;

/** Chooses what to measure among a cluster's policies. It enables none: that is the operator's. */
final class Lineup {
  /** A policy, and the Reed-Solomon policy that it is compared with, which may be itself. */
  record Entry(ErasureCodingPolicy policy, ErasureCodingPolicy baseline) {}

  private final Collection<ErasureCodingPolicyInfo> known;

  Lineup(Collection<ErasureCodingPolicyInfo> known) {
    this.known = known;
  }

  /** The chosen policies, or else all of ecmend's that are enabled, each after its baseline. */
  List<Entry> entries(List<ErasureCodingPolicy> chosen) {
    List<ErasureCodingPolicy> policies =
        chosen.isEmpty() ? enabled().filter(Policies::isAdded).toList() : chosen;
    if (policies.isEmpty()) {
      throw Failure.error(
          "none of ecmend's policies is enabled; \"ecmend doctor\" says what is missing");
    }
    Map<String, Map<String, Entry>> byBaseline = new LinkedHashMap<>();
    for (ErasureCodingPolicy policy : policies) {
      requireEnabled(policy, "");
      ErasureCodingPolicy baseline = baseline(policy);
      Map<String, Entry> entries =
          byBaseline.computeIfAbsent(baseline.getName(), unused -> new LinkedHashMap<>());
      entries.putIfAbsent(baseline.getName(), new Entry(baseline, baseline));
      entries.putIfAbsent(policy.getName(), new Entry(policy, baseline));
    }
    return byBaseline.values().stream().flatMap(entries -> entries.values().stream()).toList();
  }

  /**
   * Reed-Solomon reads k blocks whatever its m, so any with the same k, and the same or the usual
   * cells, will do.
   */
  private ErasureCodingPolicy baseline(ErasureCodingPolicy policy) {
    ErasureCodingPolicy twin = Policies.reedSolomonLike(policy);
    ErasureCodingPolicy usual =
        Policies.of(
            twin.getCodecName(),
            twin.getNumDataUnits(),
            twin.getNumParityUnits(),
            Policy.CELL_SIZE);
    ErasureCodingPolicy best =
        known.stream()
            .filter(
                info ->
                    !info.isRemoved()
                        && (readsAsMuch(info.getPolicy(), twin)
                            || readsAsMuch(info.getPolicy(), usual)))
            .min(
                Comparator.comparing((ErasureCodingPolicyInfo info) -> !info.isEnabled())
                    .thenComparing(info -> !info.getPolicy().getName().equals(twin.getName()))
                    .thenComparing(info -> !info.getPolicy().getName().equals(usual.getName())))
            .map(ErasureCodingPolicyInfo::getPolicy)
            .orElse(usual);
    requireEnabled(best, ", which " + policy.getName() + " is compared with,");
    return best;
  }

  private static boolean readsAsMuch(ErasureCodingPolicy one, ErasureCodingPolicy other) {
    return one.getCodecName().equals(other.getCodecName())
        && one.getNumDataUnits() == other.getNumDataUnits()
        && one.getCellSize() == other.getCellSize();
  }

  private void requireEnabled(ErasureCodingPolicy policy, String role) {
    String name = policy.getName();
    if (enabled().anyMatch(other -> other.getName().equals(name))) {
      return;
    }
    boolean added = known.stream().anyMatch(info -> info.getPolicy().getName().equals(name));
    throw Failure.error(
        added
            ? "%s%s is not enabled; run: hdfs ec -enablePolicy -policy %s"
                .formatted(name, role, name)
            : "%s%s is not on this cluster; add it with \"hdfs ec -addPolicies\", then enable it"
                .formatted(name, role));
  }

  private Stream<ErasureCodingPolicy> enabled() {
    return known.stream()
        .filter(ErasureCodingPolicyInfo::isEnabled)
        .map(ErasureCodingPolicyInfo::getPolicy);
  }
}
