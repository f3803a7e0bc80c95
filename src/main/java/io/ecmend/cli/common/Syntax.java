package io.ecmend.cli.common;

import java.util.ArrayList;
import java.util.List;

/**
 * A command's options and help.
 *
 * @param operands as the usage line shows them; empty if the command takes none
 * @param usesCluster whether it reads Hadoop's configuration, and so takes the generic options
 */
public record Syntax(
    String name,
    String operands,
    String summary,
    String description,
    List<Option> options,
    boolean usesCluster,
    String example) {

  /** The option of every command whose result a script would read. */
  public static final Option JSON = new Option("--json", "", "print the result as JSON");

  /** The option that every command takes. */
  public static final Option DEBUG =
      new Option("--debug", "", "show Hadoop's log and stack traces");

  static final Option CONF = new Option("-conf", "FILE", "read a Hadoop configuration file");
  static final Option DEFINE = new Option("-D", "KEY=VALUE", "set a Hadoop property");
  static final Option FS = new Option("-fs", "URI", "use this NameNode, such as hdfs://host:8020");
  static final List<Option> GENERIC = List.of(CONF, DEFINE, FS);

  /**
   * An option.
   *
   * @param value what follows it, as the help shows that; empty for a flag
   */
  public record Option(String name, String value, String help) {}

  List<Option> allOptions() {
    List<Option> all = new ArrayList<>(options);
    if (usesCluster) {
      all.addAll(GENERIC);
    }
    all.add(DEBUG);
    return all;
  }

  /** The text for {@code --help}. */
  public String help() {
    Table table = new Table("ll");
    allOptions().forEach(o -> table.row(("  " + o.name + " " + o.value).stripTrailing(), o.help));
    String usage = "ecmend " + name + " " + (operands.isEmpty() ? "" : operands + " ");
    return "Usage: %s[OPTION...]\n\n%s\nOptions:\n%s\nExample:\n  %s\n"
        .formatted(usage, description, table, example);
  }
}
