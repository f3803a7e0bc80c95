package io.ecmend.it.operations;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Recoverability;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** The policies of a soak, and the files that last for all of it. */
final class SoakFiles {
  static final String REED_SOLOMON = System.getProperty("soak.reed-solomon", "");
  private static final String POLICIES = System.getProperty("soak.policies", ".*");

  /** Shorter cells give many stripes for few bytes. */
  private static final int SHRINK = Integer.getInteger("soak.shrink", 16);

  final List<StoredFile> all = new ArrayList<>();
  final List<StoredFile> ours = new ArrayList<>();
  final List<StoredFile> reedSolomon = new ArrayList<>();

  /** By policy: its cell size, and the losses that it always survives. */
  final Map<String, Integer> cells = new HashMap<>();

  final Map<String, Integer> tolerance = new HashMap<>();
  private final List<String> ourPolicies = new ArrayList<>();

  SoakFiles(Cluster cluster, Random random) throws Exception {
    for (Policy policy : lineUp()) {
      int cell = policy.cellSize() / SHRINK;
      String name =
          cluster.addPolicy(
              policy.codec().name(), policy.dataBlocks(), policy.parityBlocks(), cell);
      boolean hadoops = policy.codec().equals(Codecs.RS);
      if (!hadoops) {
        ourPolicies.add(name);
      }
      cells.put(name, cell);
      tolerance.put(name, Recoverability.tolerance(policy.planner().code()));
      StoredFile file =
          cluster.store(name, 1 + random.nextInt(5 * policy.dataBlocks() * cell), 3 * cell);
      all.add(file);
      (hadoops ? reedSolomon : ours).add(file);
    }
  }

  /** A policy for each file. */
  private static List<Policy> lineUp() {
    List<Policy> lineUp =
        new ArrayList<>(REED_SOLOMON.isEmpty() ? Codecs.shipped() : Codecs.recommended());
    for (int copies = REED_SOLOMON.isEmpty() ? 0 : 6; copies > 0; copies--) {
      lineUp.add(new Policy(Codecs.RS, 3, 2));
      lineUp.add(new Policy(Codecs.RS, 6, 3));
      lineUp.add(new Policy(Codecs.RS, 10, 4));
    }
    lineUp.removeIf(policy -> !policy.name().matches(POLICIES));
    return lineUp;
  }

  /** One of the policies that are not Hadoop's. */
  String anyPolicy(Random random) {
    return ourPolicies.get(random.nextInt(ourPolicies.size()));
  }
}
