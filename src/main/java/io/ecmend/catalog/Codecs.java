package io.ecmend.catalog;

import io.ecmend.code.ReedSolomon;
import io.ecmend.code.Xor;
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

/** Every codec name and every shipped policy. */
public final class Codecs {
  /** Hadoop's own {@code rs}, for which ecmend only offers faster coders. */
  public static final Codec RS = Codec.mds("rs", ReedSolomon::code);

  /** Hadoop's own {@code xor}, for which ecmend only offers faster coders. */
  public static final Codec XOR = Codec.mds("xor", Xor::code);

  private static final List<Codec> ADDED =
      List.of(
          hashTag(2),
          hashTag(3),
          hashTag(4),
          hashTag(6),
          hashTag(8),
          hashTag(9),
          hashTag(16),
          hashTag(32),
          hashTag(64),
          Codec.mds("piggyback", Piggyback::forPolicy),
          Codec.mds("piggyback-rsr2", Rsr2::forPolicy),
          Codec.nonMds("pyramid", Pyramid::forPolicy),
          Codec.nonMds("gpyramid", GeneralizedPyramid::forPolicy),
          Codec.nonMds("twoclass", TwoClass::forPolicy1),
          Codec.nonMds("twoclass2", TwoClass::forPolicy2),
          Codec.nonMds("xorlrc1", XorLrc::forPolicy1),
          Codec.nonMds("xorlrc2", XorLrc::forPolicy2),
          less(2),
          less(3),
          less(4));

  private static final List<Policy> SHIPPED =
      List.of(
          policy("hashtag9", 6, 3),
          policy("hashtag6", 6, 3),
          policy("hashtag3", 6, 3),
          policy("hashtag2", 10, 4),
          policy("hashtag4", 10, 4),
          policy("hashtag16", 10, 4),
          policy("hashtag64", 10, 4),
          policy("hashtag16", 12, 4),
          policy("piggyback", 6, 3),
          policy("piggyback", 10, 4),
          policy("piggyback-rsr2", 10, 4),
          policy("pyramid", 6, 4),
          policy("gpyramid", 6, 4),
          policy("gpyramid", 12, 4),
          policy("twoclass", 5, 5),
          policy("twoclass2", 4, 3),
          policy("xorlrc1", 6, 5),
          policy("xorlrc2", 8, 7),
          policy("less3", 6, 3),
          policy("less4", 10, 4));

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
    return SHIPPED;
  }

  private static Codec hashTag(int subPackets) {
    return Codec.mds("hashtag" + subPackets, (k, m) -> HashTag.code(k, m, subPackets));
  }

  private static Codec less(int subPackets) {
    return Codec.mds("less" + subPackets, (k, m) -> Less.code(k, m, subPackets));
  }

  private static Policy policy(String codec, int dataBlocks, int parityBlocks) {
    return new Policy(find(codec).orElseThrow(), dataBlocks, parityBlocks);
  }
}
