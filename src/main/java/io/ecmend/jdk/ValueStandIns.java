package io.ecmend.jdk;

import java.io.BufferedReader;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.stream.Stream;

/** Newer methods of strings, arrays, collections and durations. */
public final class ValueStandIns {
  private ValueStandIns() {}

  @StandIn
  @SuppressWarnings("AnnotateFormatMethod") // Its callers are checked as callers of String's.
  public static String formatted(String format, Object... arguments) {
    return String.format(format, arguments);
  }

  @StandIn
  public static Stream<String> lines(String text) {
    return new BufferedReader(new StringReader(text)).lines();
  }

  @StandIn
  public static Stream<MatchResult> results(Matcher matcher) {
    List<MatchResult> results = new ArrayList<>();
    while (matcher.find()) {
      results.add(matcher.toMatchResult());
    }
    return results.stream();
  }

  /** Not for arrays and primitive types. */
  @StandIn
  public static String getPackageName(Class<?> type) {
    String name = type.getName();
    return name.substring(0, Math.max(0, name.lastIndexOf('.')));
  }

  @StandIn
  @SuppressWarnings("unchecked") // Nothing can be put into the list.
  public static <T> List<T> toList(Stream<T> stream) {
    return (List<T>) Collections.unmodifiableList(Arrays.asList(stream.toArray()));
  }

  /** Takes the items at once, and not as they are asked for. */
  @StandIn
  public static <T> Stream<T> takeWhile(Stream<T> stream, Predicate<? super T> wanted) {
    List<T> taken = new ArrayList<>();
    for (Iterator<T> items = stream.iterator(); items.hasNext(); ) {
      T item = items.next();
      if (!wanted.test(item)) {
        break;
      }
      taken.add(item);
    }
    return taken.stream();
  }

  @StandIn
  public static <T> T[] toArray(Collection<?> items, IntFunction<T[]> maker) {
    return items.toArray(maker.apply(0));
  }

  @StandIn(of = Arrays.class)
  public static boolean equals(byte[] a, int aFrom, int aTo, byte[] b, int bFrom, int bTo) {
    return ByteBuffer.wrap(a, aFrom, aTo - aFrom).equals(ByteBuffer.wrap(b, bFrom, bTo - bFrom));
  }

  @StandIn(of = Arrays.class)
  public static int compareUnsigned(byte[] a, byte[] b) {
    for (int i = 0; i < Math.min(a.length, b.length); i++) {
      if (a[i] != b[i]) {
        return Byte.toUnsignedInt(a[i]) - Byte.toUnsignedInt(b[i]);
      }
    }
    return a.length - b.length;
  }

  @StandIn
  @SuppressWarnings("JavaDurationGetSecondsToToSeconds") // That would be this very method.
  public static long toSeconds(Duration duration) {
    return duration.getSeconds();
  }

  /** For durations of up to 292 years. */
  @StandIn
  public static long dividedBy(Duration duration, Duration divisor) {
    return duration.toNanos() / divisor.toNanos();
  }
}
