package io.ecmend.cli.tree;

import java.io.IOException;

/** What a command does in a tree. An exception counts as an error of that path, and no more. */
public interface Chore {
  /**
   * Called in the walk's own thread, before anything in the directory. Returns whether to enter.
   */
  default boolean enter(Entry directory, Report report) throws IOException {
    return true;
  }

  /** Called from several threads at once, each file with a report of its own. */
  void visit(Entry file, Report report, Meter meter) throws IOException, InterruptedException;

  /** Roughly how many bytes of work a file is. */
  default long weight(Entry file) {
    return file.status().getLen();
  }
}
