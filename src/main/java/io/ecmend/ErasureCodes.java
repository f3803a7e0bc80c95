package io.ecmend;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.code.Code;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.clay.Clay;
import io.ecmend.code.hashtag.HashTag;
import io.ecmend.code.less.Less;
import io.ecmend.code.piggyback.Piggyback;
import io.ecmend.code.piggyback.Rsr2;
import io.ecmend.code.pyramid.Dependency;
import io.ecmend.code.pyramid.GeneralizedPyramid;
import io.ecmend.code.pyramid.Level;
import io.ecmend.code.pyramid.Pyramid;
import io.ecmend.code.twoclass.TwoClass;
import io.ecmend.code.xorlrc.XorLrc;
import io.ecmend.plan.Planner;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Builds codes. Throughout, k is the number of data blocks and m that of parity blocks. The same
 * parameters give the same parity in every release.
 *
 * <p>Impossible parameters get an {@link IllegalArgumentException} that names the condition. Some
 * constructions search for coefficients, which can take seconds, so keep the result.
 */
public final class ErasureCodes {
  private static final Pattern POLICY =
      Pattern.compile("([a-z][a-z0-9]*(?:-[a-z][a-z0-9]*)?)-(\\d{1,3})-(\\d{1,3})(?:-\\d+k)?");

  private ErasureCodes() {}

  /**
   * The code that HDFS stores under a policy, such as {@code HASHTAG9-6-3-1024k} or {@code RS-6-3}.
   * Letter case does not matter, and the cell size may be left out.
   */
  public static ErasureCode ofPolicy(String name) {
    Matcher parts = POLICY.matcher(name.strip().toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "'" + name + "' is no policy name: expected CODEC-k-m, as in HASHTAG9-6-3-1024k");
    }
    Codec codec =
        switch (parts.group(1)) {
          case "rs" -> Codecs.RS;
          case "xor" -> Codecs.XOR;
          default ->
              Codecs.find(parts.group(1))
                  .orElseThrow(
                      () ->
                          new IllegalArgumentException(
                              "the codec of '"
                                  + name
                                  + "' is not rs, xor or one of "
                                  + Codecs.added()));
        };
    return new ErasureCode(
        codec.planner(Integer.parseInt(parts.group(2)), Integer.parseInt(parts.group(3))));
  }

  /** Hadoop's Reed-Solomon, byte for byte. */
  public static ErasureCode reedSolomon(int k, int m) {
    return of(ReedSolomon.code(k, m));
  }

  /** HashTag, for 2 ≤ α ≤ m^⌈k/m⌉. */
  public static ErasureCode hashTag(int k, int m, int alpha) {
    return of(HashTag.code(k, m, alpha));
  }

  /** A layered (LESS) code, for 2 ≤ α ≤ m. */
  public static ErasureCode less(int k, int m, int alpha) {
    return of(Less.code(k, m, alpha));
  }

  /** A coupled-layer (Clay) code, for α = m^t with 1 ≤ t ≤ ⌈(k + m)/m⌉. */
  public static ErasureCode clay(int k, int m, int alpha) {
    return of(Clay.code(k, m, alpha));
  }

  /** Generalized piggybacking, with s protected sub-packets and p that carry the piggybacks. */
  public static ErasureCode piggyback(int k, int m, int s, int p) {
    return of(Piggyback.generalized(k, m, s, p));
  }

  /** Generalized piggybacking with the (s, p) that repairs most cheaply, for s + p ≤ maxAlpha. */
  public static ErasureCode bestPiggyback(int k, int m, int maxAlpha) {
    return of(Piggyback.best(k, m, maxAlpha));
  }

  /** The piggybacking design RSR-II, with α = 2m − 3. */
  public static ErasureCode rsr2(int k, int m) {
    return of(Rsr2.forPolicy(k, m));
  }

  /**
   * One level of a Pyramid code: the data blocks cut into consecutive groups.
   *
   * @param groupSizes the data blocks in each group; they add up to k
   * @param paritiesPerGroup the local parities of each group
   */
  public record PyramidLevel(List<Integer> groupSizes, int paritiesPerGroup) {
    /** Copies the list. */
    public PyramidLevel {
      groupSizes = List.copyOf(groupSizes);
    }
  }

  /**
   * A basic Pyramid code, or a multi-level one. The global parities come first.
   *
   * @param levels from the largest groups to the smallest; each splits the groups of the one before
   */
  public static ErasureCode pyramid(int globalParities, List<PyramidLevel> levels) {
    return of(
        Pyramid.multiLevel(
            globalParities,
            levels.stream().map(l -> new Level(l.groupSizes(), l.paritiesPerGroup())).toList()));
  }

  /**
   * A maximally recoverable Pyramid code.
   *
   * @param groups for each parity, the data blocks that it is computed from; they may overlap
   */
  public static ErasureCode generalizedPyramid(int k, List<? extends Collection<Integer>> groups) {
    List<BitSet> sets =
        groups.stream()
            .map(group -> ErasureCode.blockSet(k, group.stream().mapToInt(i -> i).toArray()))
            .toList();
    return of(GeneralizedPyramid.of(new Dependency(k, sets)));
  }

  /**
   * A two-class code with Class B by Construction 1. Fewer Class B parities puncture it, and none
   * leave Class A alone.
   *
   * @param tau how many of the Class A parities carry piggybacks
   */
  public static ErasureCode twoClass1(int k, int classAParities, int tau, int classBParities) {
    return of(TwoClass.construction1(k, classAParities, tau, classBParities));
  }

  /** As {@link #twoClass1}, with Class B by Construction 2, which needs an even k. */
  public static ErasureCode twoClass2(int k, int classAParities, int tau, int classBParities) {
    return of(TwoClass.construction2(k, classAParities, tau, classBParities));
  }

  /** Addition-based repair, Construction I: a data block is the XOR of {@code locality} others. */
  public static ErasureCode xorLrc1(int k, int m, int locality) {
    return of(XorLrc.construction1(k, m, locality));
  }

  /** Addition-based repair, Construction II: every block is the XOR of {@code locality} others. */
  public static ErasureCode xorLrc2(int k, int m, int locality) {
    return of(XorLrc.construction2(k, m, locality));
  }

  private static ErasureCode of(Code code) {
    return new ErasureCode(new Planner(code));
  }
}
