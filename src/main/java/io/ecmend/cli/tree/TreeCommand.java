package io.ecmend.cli.tree;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Syntax.Option;
import java.time.Duration;
import java.util.List;
import org.apache.hadoop.conf.Configuration;

/**
 * A command that does a chore in trees. A job's tasks make it anew from its class and its words.
 */
public interface TreeCommand extends Command {
  /** How many files to work on at once. */
  Option THREADS = new Option("--threads", "N", "work on so many files at once (default: 4)");

  /** A limit on reading. */
  Option BANDWIDTH =
      new Option("--bandwidth", "SIZE", "read no more a second in all, such as 100m");

  /** How long to wait for a NameNode or a ticket. */
  Option OUTAGE =
      new Option("--outage", "DURATION", "wait so long for a NameNode or a ticket (default: 30m)");

  /** Whether to run as a job. */
  Option MAPREDUCE = new Option("--mapreduce", "", "run as a job on the cluster's YARN");

  /** Into how many tasks to split a job. */
  Option MAPS = new Option("--maps", "N", "split the job into so many tasks at most (default: 20)");

  /**
   * The chore.
   *
   * @param run the same in all processes of one run, and in no other run
   */
  Chore chore(Arguments arguments, Configuration conf, String run);

  /** The lines for a note, to print as soon as it is made. */
  List<String> lines(Report.Note note);

  /** How many notes the final report keeps. */
  int mostNotes();

  /** The value of {@link #THREADS}. */
  static int threads(Arguments arguments) {
    return arguments.value(THREADS).map(text -> Arguments.number(THREADS, text, 1, 256)).orElse(4);
  }

  /** The value of {@link #OUTAGE}. */
  static Duration outage(Arguments arguments) {
    return arguments
        .value(OUTAGE)
        .map(text -> Arguments.duration(OUTAGE, text))
        .orElse(Duration.ofMinutes(30));
  }

  /** The value of {@link #BANDWIDTH}; 0 for no limit. */
  static long bandwidth(Arguments arguments) {
    return arguments.value(BANDWIDTH).map(text -> Arguments.size(BANDWIDTH, text)).orElse(0L);
  }
}
