package io.ecmend.catalog;

import io.ecmend.catalog.Codec.Choice;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.Xor;
import io.ecmend.code.clay.Clay;
import io.ecmend.code.hashtag.HashTag;
import io.ecmend.code.less.Less;
import io.ecmend.code.piggyback.Piggyback;
import io.ecmend.code.piggyback.Rsr2;
import io.ecmend.code.pyramid.GeneralizedPyramid;
import io.ecmend.code.pyramid.Pyramid;
import io.ecmend.code.twoclass.TwoClass;
import io.ecmend.code.xorlrc.XorLrc;
import java.util.List;
import java.util.Optional;

/**
 * Every codec name and every shipped policy. The coder factories, their service file and the files
 * in {@code conf/} are made from this list; {@code docs/design.md} says how.
 */
public final class Codecs {
  /** Hadoop's own {@code rs}, for which ecmend only offers faster coders. */
  public static final Codec RS = Codec.mds("rs", ReedSolomon::code);

  /** Hadoop's own {@code xor}, for which ecmend only offers faster coders. */
  public static final Codec XOR = Codec.mds("xor", Xor::code);

  private static final List<Codec> ADDED =
      List.of(
          hashTag(9).ships(6, 3),
          hashTag(6).ships(6, 3),
          hashTag(3).ships(6, 3),
          hashTag(2).ships(10, 4),
          hashTag(4).ships(10, 4),
          hashTag(16).ships(10, 4).ships(12, 4),
          hashTag(64).ships(10, 4),
          hashTag(8),
          hashTag(32),
          Codec.mds("piggyback", Piggyback::forPolicy).ships(6, 3).ships(10, 4),
          Codec.mds("piggyback-rsr2", Rsr2::forPolicy).ships(10, 4),
          Codec.nonMds("pyramid", Pyramid::forPolicy).ships(6, 4),
          Codec.nonMds("gpyramid", GeneralizedPyramid::forPolicy).ships(6, 4).ships(12, 4),
          Codec.nonMds("twoclass", TwoClass::forPolicy1).ships(5, 5),
          Codec.nonMds("twoclass2", TwoClass::forPolicy2).ships(4, 3),
          Codec.nonMds("xorlrc1", XorLrc::forPolicy1).ships(6, 5),
          Codec.nonMds("xorlrc2", XorLrc::forPolicy2).ships(8, 7),
          less(2),
          less(3).ships(6, 3).forHardDisks(6, 3),
          less(4).ships(10, 4).forHardDisks(10, 4),
          clay(8).recommendedFor(3, 2).forHardDisks(3, 2),
          clay(9).ships(6, 3),
          clay(27).recommendedFor(6, 3).shipsLongCells(6, 3),
          clay(16).ships(10, 4),
          clay(64).recommendedFor(10, 4).shipsLongCells(10, 4));

  private Codecs() {}

  /** The codecs that ecmend adds to Hadoop. */
  public static List<Codec> added() {
    return ADDED;
  }

  /** The added codec of this exact name; empty for Hadoop's own and for unknown names. */
  public static Optional<Codec> find(String name) {
    return ADDED.stream().filter(codec -> codec.name().equals(name)).findFirst();
  }

  /** The policies of {@code conf/ec-policies.xml}. */
  public static List<Policy> shipped() {
    return ADDED.stream().flatMap(codec -> codec.policies(any -> true)).toList();
  }

  /** The policies of {@code conf/ec-policies-recommended.xml}. */
  public static List<Policy> recommended() {
    return ADDED.stream().flatMap(codec -> codec.policies(Choice.LEAST_TRAFFIC::equals)).toList();
  }

  /** The policies of {@code conf/ec-policies-hard-disks.xml}. */
  public static List<Policy> forHardDisks() {
    return ADDED.stream().flatMap(codec -> codec.policies(Choice.HARD_DISKS::equals)).toList();
  }

  private static Codec hashTag(int subPackets) {
    return Codec.mds("hashtag" + subPackets, (k, m) -> HashTag.code(k, m, subPackets));
  }

  private static Codec less(int subPackets) {
    return Codec.mds("less" + subPackets, (k, m) -> Less.code(k, m, subPackets));
  }

  private static Codec clay(int subPackets) {
    return Codec.mds("clay" + subPackets, (k, m) -> Clay.code(k, m, subPackets));
  }
}
