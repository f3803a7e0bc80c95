package io.ecmend.cli.verify;

import com.fasterxml.jackson.annotation.JsonValue;
import io.ecmend.cli.common.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What is wrong with one block group. Its components are the JSON fields.
 *
 * @param suspects where parity does not match and the code cannot name the block: those that it may
 *     be
 * @param candidates the same blocks, with what the operator needs to choose among them
 * @param recoverable whether the good blocks determine the data; null if it is unknown which are
 * @param margin how many more losses the group is sure to survive; null unless it is recoverable
 */
public record GroupReport(
    String file,
    String group,
    String policy,
    List<BadBlock> badBlocks,
    List<Integer> suspects,
    List<Candidate> candidates,
    @Nullable Boolean recoverable,
    @Nullable Integer margin) {

  /** What is wrong with a block. */
  public enum Fault {
    /** The NameNode lists no replica. */
    MISSING,
    /** Its DataNode did not serve it. */
    UNREADABLE,
    /** Its bytes do not match its checksums, or it has lost those. */
    CHECKSUM,
    /** It matches its checksums, but not the other blocks. */
    ALTERED;

    @JsonValue
    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * One bad replica, or a block that has none.
   *
   * @param index its place in the group, data first
   */
  public record BadBlock(
      int index, String block, @Nullable String dataNode, Fault fault, String detail) {}

  /**
   * A block that may be wrong.
   *
   * @param hint empty if nothing sets it apart
   */
  public record Candidate(int index, String block, String dataNode, String hint) {}

  /** Whether some block's bytes do not fit the others. */
  public boolean breaksParity() {
    return !suspects.isEmpty() || badBlocks.stream().anyMatch(bad -> bad.fault == Fault.ALTERED);
  }

  /** Whether every block is there and satisfies the code. */
  public boolean flawless() {
    return badBlocks.isEmpty() && suspects.isEmpty();
  }

  /** The report in words. */
  public List<String> lines() {
    List<String> lines = new ArrayList<>();
    lines.add("%s: group %s (%s): %s".formatted(file, group, policy, verdict()));
    for (BadBlock bad : badBlocks) {
      String place = bad.dataNode == null ? "" : " on " + bad.dataNode;
      lines.add(
          "  block %d (%s)%s: %s: %s"
              .formatted(bad.index, bad.block, place, bad.fault, bad.detail));
    }
    if (!suspects.isEmpty()) {
      lines.add(
          "  parity does not match, and the code cannot tell which of blocks %s is wrong"
              .formatted(Text.join(suspects)));
    }
    for (Candidate one : candidates) {
      lines.add(
          "  block %d (%s) on %s: a candidate%s"
              .formatted(
                  one.index, one.block, one.dataNode, one.hint.isEmpty() ? "" : ": " + one.hint));
    }
    return lines;
  }

  private String verdict() {
    if (recoverable == null) {
      return "INCONSISTENT";
    }
    if (margin == null) {
      return "NOT RECOVERABLE";
    }
    return margin == 0
        ? "recoverable, but one more loss can be too many"
        : "recoverable, also with any " + Text.count(margin, "further block") + " lost";
  }
}
