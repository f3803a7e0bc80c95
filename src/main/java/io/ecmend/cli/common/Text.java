package io.ecmend.cli.common;

import java.io.IOException;
import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Wording that the commands share. */
public final class Text {
  private Text() {}

  /** A size in the largest binary unit that it fills. */
  public static String bytes(long bytes) {
    if (bytes < 1024) {
      return bytes + " B";
    }
    int unit = (63 - Long.numberOfLeadingZeros(bytes)) / 10;
    return "%.1f %ciB".formatted((double) bytes / (1L << (10 * unit)), " KMGTPE".charAt(unit));
  }

  /** A number with its noun, such as {@code 2 racks}. */
  public static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  /** Items with commas between them. */
  public static String join(Collection<?> items) {
    return items.stream().map(Object::toString).collect(Collectors.joining(", "));
  }

  /** Keeps a name that holds control characters from breaking a line or steering the terminal. */
  public static String printable(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }

  /** One line on what went wrong. A remote exception's message goes on with its stack trace. */
  public static String reason(Throwable failure) {
    String message = Objects.toString(failure.getMessage(), "").strip();
    String line = message.lines().findFirst().orElse("").replaceAll(";? For more details.*", "");
    boolean explainsItself = failure instanceof Failure || failure instanceof IOException;
    return printable(
        explainsItself && !line.isEmpty()
            ? line
            : failure.getClass().getSimpleName() + (line.isEmpty() ? "" : ": " + line));
  }

  /** The end of a message about an unknown word: the nearest known one, or else other advice. */
  public static String suggestion(String word, Collection<String> known, String otherwise) {
    return nearest(word, known)
        .map(near -> "; did you mean " + near + "?")
        .orElse("; " + otherwise);
  }

  /** The first known word that this one begins, or else the closest within a few slips. */
  public static Optional<String> nearest(String word, Collection<String> known) {
    String typed = word.toLowerCase(Locale.ROOT);
    ToIntFunction<String> slips = other -> distance(typed, other.toLowerCase(Locale.ROOT));
    return known.stream()
        .filter(other -> typed.length() > 2 && other.toLowerCase(Locale.ROOT).startsWith(typed))
        .findFirst()
        .or(
            () ->
                known.stream()
                    .filter(other -> slips.applyAsInt(other) <= Math.max(2, typed.length() / 3))
                    .min(Comparator.comparingInt(slips)));
  }

  private static int distance(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 1; i <= from.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= to.length(); j++) {
        int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
