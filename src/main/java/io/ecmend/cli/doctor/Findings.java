package io.ecmend.cli.doctor;

import com.fasterxml.jackson.annotation.JsonValue;
import io.ecmend.cli.common.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What doctor has found, in order. */
final class Findings {
  /** A whole cluster is alike during a roll-out, so a finding names only its first few nodes. */
  private static final int NAMED = 3;

  private final List<Finding> all = new ArrayList<>();

  enum Level {
    OK,
    /** It works, but is slower or less safe than it could be. */
    WARN,
    /** Something will be refused, or could not be checked. */
    FAIL;

    @JsonValue
    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** One result. Its components are the JSON fields; only a result that is fine has no fix. */
  record Finding(Level level, String subject, String message, @Nullable String fix) {}

  /** Some of a cluster's nodes, such as {@code 5 of 9 (a, b, c, ...)}. */
  static String share(List<String> nodes, int total) {
    String first = Text.join(nodes.subList(0, Math.min(NAMED, nodes.size())));
    return "%d of %d (%s%s)"
        .formatted(nodes.size(), total, first, nodes.size() > NAMED ? ", ..." : "");
  }

  void ok(String subject, String message) {
    all.add(new Finding(Level.OK, subject, message, null));
  }

  void warn(String subject, String message, String fix) {
    all.add(new Finding(Level.WARN, subject, message, fix));
  }

  void fail(String subject, String message, String fix) {
    all.add(new Finding(Level.FAIL, subject, message, fix));
  }

  List<Finding> all() {
    return List.copyOf(all);
  }

  long count(Level level) {
    return all.stream().filter(finding -> finding.level == level).count();
  }
}
