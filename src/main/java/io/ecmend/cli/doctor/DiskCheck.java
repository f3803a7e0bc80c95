package io.ecmend.cli.doctor;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Policies;
import io.ecmend.hadoop.metrics.HookStatus;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/**
 * Whether the enabled policies suit the kind of disk that most volumes are on.
 *
 * @param all the volumes, those of unknown kind included
 */
record DiskCheck(long hardDisks, long ssds, long all) {
  private static final DiskCheck NONE = new DiskCheck(0, 0, 0);

  /** A smaller gain is not worth a conversion. */
  private static final double TOLERATED = 4.0 / 3;

  private static final String MISJUDGED =
      "; if the disks are misjudged, set ecmend.range-service.disk-kind on the DataNodes";

  /** A DataNode that does not tell is named by other checks. */
  static DiskCheck ask(Jmx jmx, DatanodeInfo node) {
    try {
      return jmx.bean(node, HookStatus.RANGES + "-" + node.getXferPort())
          .map(
              bean -> {
                long hard = bean.path(HookStatus.HDD_VOLUMES).asLong();
                long solid = bean.path(HookStatus.SSD_VOLUMES).asLong();
                long unknown = bean.path(HookStatus.UNKNOWN_VOLUMES).asLong();
                return new DiskCheck(hard, solid, hard + solid + unknown);
              })
          .orElse(NONE);
    } catch (IOException e) {
      return NONE;
    }
  }

  static DiskCheck sum(List<DiskCheck> nodes) {
    return nodes.stream()
        .reduce(
            NONE,
            (a, b) -> new DiskCheck(a.hardDisks + b.hardDisks, a.ssds + b.ssds, a.all + b.all));
  }

  void report(Findings findings) {
    if (all > 0) {
      findings.ok(
          "DataNodes",
          "of their %d volumes, %d are on hard disks, %d on SSDs and %d on disks of unknown kind"
              .formatted(all, hardDisks, ssds, all - hardDisks - ssds));
    }
  }

  /** Takes a policy that works. */
  void check(ErasureCodingPolicy policy, Findings findings) {
    if (2 * hardDisks > all) {
      checkOnHardDisks(policy, findings);
    } else if (2 * ssds > all && policy.getCellSize() > Policy.CELL_SIZE) {
      findings.warn(
          policy.getName(),
          "has long cells, which cost space and memory and gain nothing on the SSDs of most volumes",
          ofShape(Codecs.recommended(), policy)
                  .map(better -> "write new files under " + better)
                  .orElse("write new files under a policy with cells of 1024k")
              + MISJUDGED);
    }
  }

  private static void checkOnHardDisks(ErasureCodingPolicy policy, Findings findings) {
    double own = Policies.diskTime(policy);
    Optional<Policy> better = ofShape(Codecs.forHardDisks(), policy);
    double best = better.map(p -> Policies.diskTime(Policies.parse(p.name()))).orElse(own);
    if (own > TOLERATED * best || own >= 1) {
      findings.warn(
          policy.getName(),
          "is a poor match for the hard disks of most volumes: by a model, its repairs take %.0f%% of the disk time of Reed-Solomon's"
              .formatted(100 * own),
          better
                  .map(
                      p ->
                          "unless the network limits your repairs, take %s, at %.0f%%"
                              .formatted(p, 100 * best))
                  .orElse("choose another by the disk time in \"ecmend compare\"")
              + MISJUDGED);
    }
  }

  private static Optional<Policy> ofShape(List<Policy> policies, ErasureCodingPolicy like) {
    return policies.stream()
        .filter(
            p ->
                p.dataBlocks() == like.getNumDataUnits()
                    && p.parityBlocks() == like.getNumParityUnits())
        .findFirst();
  }
}
