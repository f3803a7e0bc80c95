package io.ecmend.cli;

import io.ecmend.cli.bench.BenchCommand;
import io.ecmend.cli.codes.CompareCommand;
import io.ecmend.cli.codes.ExplainCommand;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Logs;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.ConvertCommand;
import io.ecmend.cli.demo.DemoCommand;
import io.ecmend.cli.doctor.DoctorCommand;
import io.ecmend.cli.drain.DrainCommand;
import io.ecmend.cli.usage.UsageCommand;
import io.ecmend.cli.verify.VerifyCommand;
import io.ecmend.hadoop.metrics.PluginStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.apache.hadoop.util.ShutdownHookManager;
import org.apache.hadoop.util.VersionInfo;

/** The {@code ecmend} command: picks a subcommand, and turns what it throws into one line. */
public final class Main {
  private static final List<Command> COMMANDS =
      List.of(
          new DemoCommand(),
          new CompareCommand(),
          new ExplainCommand(),
          new DoctorCommand(),
          new UsageCommand(),
          new ConvertCommand(),
          new VerifyCommand(),
          new DrainCommand(),
          new BenchCommand());

  private Main() {}

  /** Runs a command and exits with its code. */
  public static void main(String[] args) {
    // Scripts read the figures, and Hadoop upper-cases policy names in the default locale.
    Locale.setDefault(Locale.ROOT);
    Logs.toConsole(List.of(args).contains(Syntax.DEBUG.name()));
    System.exit(run(List.of(args), new Console(System.out, System.err)).code());
  }

  /** Runs a command in this process. */
  public static Exit run(List<String> args, Console console) {
    try {
      return dispatch(args, console);
    } catch (Exception | LinkageError | OutOfMemoryError e) {
      // After an interrupt, the clean-up takes away what the command was using.
      if (!ShutdownHookManager.get().isShutdownInProgress()) {
        console.err().println("ecmend: " + Text.reason(e));
      }
      if (args.contains(Syntax.DEBUG.name())) {
        e.printStackTrace(console.err());
      }
      return e instanceof Failure failure ? failure.exit() : Exit.ERROR;
    }
  }

  private static Exit dispatch(List<String> args, Console console)
      throws IOException, InterruptedException {
    int at = Arguments.leadingGenericOptions(args);
    if (at >= args.size()) {
      console.err().print(overview());
      return Exit.USAGE;
    }
    String name = args.get(at);
    List<String> rest = new ArrayList<>(args);
    rest.remove(at);
    if (name.equals("--version")) {
      console.line("ecmend " + PluginStatus.version() + " on Hadoop " + VersionInfo.getVersion());
      return Exit.OK;
    }
    if (name.equals("help") || Arguments.asksForHelp(name)) {
      console.out().print(rest.isEmpty() ? overview() : find(rest.get(0)).syntax().help());
      return Exit.OK;
    }
    Command command = find(name);
    if (rest.stream().takeWhile(word -> !word.equals("--")).anyMatch(Arguments::asksForHelp)) {
      console.out().print(command.syntax().help());
      return Exit.OK;
    }
    return command.run(new Arguments(command.syntax(), rest), console);
  }

  private static Command find(String name) {
    List<String> names = COMMANDS.stream().map(command -> command.syntax().name()).toList();
    if (!names.contains(name)) {
      throw Failure.usage(
          "no command is called " + name + Text.suggestion(name, names, "see ecmend --help"));
    }
    return COMMANDS.get(names.indexOf(name));
  }

  private static String overview() {
    Table commands = new Table("ll");
    COMMANDS.forEach(c -> commands.row("  " + c.syntax().name(), c.syntax().summary()));
    return """
        Usage: ecmend COMMAND [OPTION...]

        Erasure codes for HDFS that repair with less traffic.

        %s
        "ecmend COMMAND --help" describes a command, and "ecmend --version" names this release.
        Exit codes: 0 all is well, 1 a fault was found, 2 wrong usage, 3 the work could not be done.

        Example:
          ecmend demo
        """
        .formatted(commands);
  }
}
