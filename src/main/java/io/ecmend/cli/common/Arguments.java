package io.ecmend.cli.common;

import io.ecmend.cli.common.Syntax.Option;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.HdfsConfiguration;

/** A parsed command line. Options may come anywhere before {@code --}, Hadoop's included. */
public final class Arguments {
  private final Map<Option, List<String>> given = new HashMap<>();
  private final List<String> words;
  private final List<String> operands = new ArrayList<>();

  /** Parses the words after the command's name, or throws a {@link Failure} that says why not. */
  public Arguments(Syntax syntax, List<String> words) {
    this.words = List.copyOf(words);
    Deque<String> left = new ArrayDeque<>(words);
    while (!left.isEmpty()) {
      String word = left.removeFirst();
      if (word.equals("--")) {
        operands.addAll(left);
        left.clear();
      } else if (word.startsWith("-") && word.length() > 1) {
        takeOption(syntax, word, left);
      } else {
        operands.add(word);
      }
    }
    if (syntax.operands().isEmpty() && !operands.isEmpty()) {
      throw Failure.usage(
          "unexpected argument %s; see ecmend %s --help".formatted(operands.get(0), syntax.name()));
    }
  }

  private void takeOption(Syntax syntax, String word, Deque<String> left) {
    String name = word;
    String value = null;
    if (word.startsWith("-D") && word.length() > 2) {
      name = "-D";
      value = word.substring(2);
    } else if (word.contains("=")) {
      name = word.substring(0, word.indexOf('='));
      value = word.substring(name.length() + 1);
    }
    List<String> names = syntax.allOptions().stream().map(Option::name).toList();
    if (!names.contains(name)) {
      String hint = Text.suggestion(name, names, "see ecmend " + syntax.name() + " --help");
      throw Failure.usage(syntax.name() + " has no option " + name + hint);
    }
    Option option = syntax.allOptions().get(names.indexOf(name));
    if (option.value().isEmpty()) {
      if (value != null) {
        throw Failure.usage(name + " takes no value");
      }
      value = "";
    } else {
      value = value == null ? left.pollFirst() : value;
      if (value == null || value.isBlank() || value.startsWith("--")) {
        throw Failure.usage(name + " needs a value: " + name + " " + option.value());
      }
    }
    given.computeIfAbsent(option, unused -> new ArrayList<>()).add(value);
  }

  /** Whether a word asks for help. */
  public static boolean asksForHelp(String word) {
    return List.of("--help", "-help", "-h").contains(word);
  }

  /** How many words at the start are Hadoop's generic options, which may precede the command. */
  public static int leadingGenericOptions(List<String> words) {
    int at = 0;
    while (at < words.size()) {
      String word = words.get(at);
      if (Syntax.GENERIC.stream().anyMatch(option -> option.name().equals(word))) {
        at += 2;
      } else if (word.startsWith("-D") || word.equals(Syntax.DEBUG.name())) {
        at++;
      } else {
        break;
      }
    }
    return at;
  }

  /** All the words. */
  public List<String> words() {
    return words;
  }

  /** The words that are no options. */
  public List<String> operands() {
    return List.copyOf(operands);
  }

  /** Whether an option is there. */
  public boolean has(Option option) {
    return given.containsKey(option);
  }

  /** The value of an option that may be given once. */
  public Optional<String> value(Option option) {
    if (all(option).size() > 1) {
      throw Failure.usage(option.name() + " may be given only once");
    }
    return all(option).stream().findFirst();
  }

  /** The values of an option that may be repeated, or hold a list with commas. */
  public List<String> list(Option option) {
    return all(option).stream()
        .flatMap(value -> Arrays.stream(value.split(",", -1)))
        .map(String::strip)
        .toList();
  }

  /** A whole number within bounds, which are included. */
  public static int number(Option option, String text, int least, int most) {
    if (!text.matches("\\d{1,9}")
        || Integer.parseInt(text) < least
        || Integer.parseInt(text) > most) {
      throw Failure.usage(
          "%s takes numbers from %d to %d, not \"%s\"".formatted(option.name(), least, most, text));
    }
    return Integer.parseInt(text);
  }

  /** A number of bytes, such as {@code 64m} or {@code 2 GiB}. */
  public static long size(Option option, String text) {
    Matcher size = Pattern.compile("(?i)(\\d{1,15})\\s*(?:([kmgt])i?)?b?").matcher(text.strip());
    if (size.matches()) {
      String unit = Objects.toString(size.group(2), " ").toLowerCase(Locale.ROOT);
      int shift = 10 * " kmgt".indexOf(unit);
      long number = Long.parseLong(size.group(1));
      if (number <= Long.MAX_VALUE >> shift) {
        return number << shift;
      }
    }
    throw Failure.usage("%s takes a size such as 64m, not \"%s\"".formatted(option.name(), text));
  }

  /** A time with its unit, such as {@code 90s}, {@code 30m}, {@code 12h} or {@code 7d}; or 0. */
  public static Duration duration(Option option, String text) {
    Matcher time =
        Pattern.compile("0|(\\d{1,6})\\s*([smhd])").matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!time.matches()) {
      throw Failure.usage(
          "%s takes a time such as 90s, 30m, 12h or 7d, not \"%s\"".formatted(option.name(), text));
    }
    long[] seconds = {1, 60, 3600, 86_400};
    return time.group(1) == null
        ? Duration.ZERO
        : Duration.ofSeconds(
            Long.parseLong(time.group(1)) * seconds["smhd".indexOf(time.group(2))]);
  }

  /** The machine's Hadoop configuration, with the generic options applied. */
  public Configuration configuration() {
    Configuration conf = new HdfsConfiguration();
    for (String name : all(Syntax.CONF)) {
      // Hadoop passes over a missing file in silence.
      conf.addResource(new Path(LocalFiles.readable(name).toUri()));
    }
    for (String definition : all(Syntax.DEFINE)) {
      int equals = definition.indexOf('=');
      if (equals < 1) {
        throw Failure.usage("-D takes KEY=VALUE, not \"" + definition + "\"");
      }
      conf.set(definition.substring(0, equals), definition.substring(equals + 1), "-D");
    }
    value(Syntax.FS)
        .map(uri -> uri.contains(":/") ? uri : "hdfs://" + uri)
        .ifPresent(uri -> conf.set(FileSystem.FS_DEFAULT_NAME_KEY, uri, "-fs"));
    try {
      conf.size();
    } catch (RuntimeException e) {
      throw Failure.error(
          "cannot parse Hadoop's configuration: "
              + String.valueOf(e.getMessage()).replaceAll("\\s+", " "));
    }
    return conf;
  }

  private List<String> all(Option option) {
    return given.getOrDefault(option, List.of());
  }
}
