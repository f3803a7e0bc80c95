package io.ecmend.cli.common;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.figures.ArmTime;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Planner;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.io.erasurecode.ECSchema;

/** Policies as operators name them: in any letter case, with or without the cell size. */
public final class Policies {
  private static final Pattern NAME =
      Pattern.compile("(.+?)-([1-9]\\d{0,2})-([1-9]\\d{0,2})(?:-([1-9]\\d{0,5})k)?");

  private Policies() {}

  /** The policy of a name, which need not be shipped; or a {@link Failure} that says why not. */
  public static ErasureCodingPolicy parse(String name) {
    Matcher parts = NAME.matcher(name.strip().toLowerCase(Locale.ROOT));
    if (!parts.matches() || codec(parts.group(1)).isEmpty()) {
      throw Failure.usage("no policy is called " + name + suggestion(name));
    }
    int dataBlocks = Integer.parseInt(parts.group(2));
    int parityBlocks = Integer.parseInt(parts.group(3));
    int cellSize =
        parts.group(4) == null ? Policy.CELL_SIZE : Integer.parseInt(parts.group(4)) * 1024;
    ErasureCodingPolicy policy = of(parts.group(1), dataBlocks, parityBlocks, cellSize);
    if (blocks(policy) > HdfsServerConstants.MAX_BLOCKS_IN_GROUP) {
      throw Failure.usage(
          "%s cannot work: HDFS takes at most %d blocks in a group"
              .formatted(name, HdfsServerConstants.MAX_BLOCKS_IN_GROUP));
    }
    try {
      planner(policy);
    } catch (IllegalArgumentException e) {
      throw Failure.usage(name + " cannot work: " + e.getMessage() + suggestion(name));
    }
    return policy;
  }

  private static String suggestion(String name) {
    List<String> known =
        new ArrayList<>(Codecs.shipped().stream().map(Policy::shape).distinct().toList());
    known.addAll(List.of("RS-6-3", "RS-10-4", "RS-3-2", "XOR-2-1"));
    return Text.suggestion(
        name.replaceAll("(?i)-\\d+[km]$", ""), known, "\"ecmend compare\" lists the policies");
  }

  /** The policy with these parameters. */
  public static ErasureCodingPolicy of(String codec, int k, int m, int cellSize) {
    return new ErasureCodingPolicy(new ECSchema(codec, k, m), cellSize);
  }

  /** The codec of this exact name, if it is one of ecmend's or Hadoop's RS or XOR. */
  public static Optional<Codec> codec(String name) {
    return Stream.concat(Codecs.added().stream(), Stream.of(Codecs.RS, Codecs.XOR))
        .filter(codec -> codec.name().equals(name))
        .findFirst();
  }

  /** Whether ecmend adds the policy's codec to Hadoop. */
  public static boolean isAdded(ErasureCodingPolicy policy) {
    return Codecs.find(policy.getCodecName()).isPresent();
  }

  /**
   * The planner of a policy.
   *
   * @throws IllegalArgumentException if the codec is unknown or does not admit the shape
   */
  public static Planner planner(ErasureCodingPolicy policy) {
    String name = policy.getCodecName();
    return codec(name)
        .orElseThrow(() -> new IllegalArgumentException("ecmend has no code for the codec " + name))
        .planner(policy.getNumDataUnits(), policy.getNumParityUnits());
  }

  /** The planner that a policy's repairs follow: that of the tail if no sub-packet fits a cell. */
  public static Planner plannerOfCells(ErasureCodingPolicy policy) {
    return plannerOfCells(policy, policy.getCellSize());
  }

  /** The same for cells of another length, as in a file's last stripe. */
  public static Planner plannerOfCells(ErasureCodingPolicy policy, int cellLength) {
    Planner planner = planner(policy);
    CellLayout layout = new CellLayout(cellLength, planner.code().subPackets());
    return layout.subPacketLength() == 0 ? planner.tail() : planner;
  }

  /** The modelled time of hard disks for a repair, as a share of Reed-Solomon's. */
  public static double diskTime(ErasureCodingPolicy policy) {
    return isAdded(policy)
        ? ArmTime.ofReedSolomon(plannerOfCells(policy), policy.getCellSize())
        : 1;
  }

  /** The memory that one stripe takes, with its parity. */
  public static long stripeMemory(ErasureCodingPolicy policy) {
    return (long) blocks(policy) * policy.getCellSize();
  }

  /** The policy's k + m. */
  public static int blocks(ErasureCodingPolicy policy) {
    return policy.getNumDataUnits() + policy.getNumParityUnits();
  }

  /** Hadoop's Reed-Solomon with the same shape and cells. */
  public static ErasureCodingPolicy reedSolomonLike(ErasureCodingPolicy policy) {
    return of(
        Codecs.RS.name(),
        policy.getNumDataUnits(),
        policy.getNumParityUnits(),
        policy.getCellSize());
  }
}
