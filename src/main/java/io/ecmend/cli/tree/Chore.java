package io.ecmend.cli.tree;

import java.io.IOException;

/** What a command does in a tree. An exception counts as an error of that path, and no more. */
public interface Chore {
  /** What becomes of a directory. */
  enum Verdict {
    /** The walk does not enter it. */
    SKIP,
    /** The walk enters it. */
    ENTER,
    /** The walk enters it, and tells each child that its parent is spared. */
    SPARE
  }

  /** Called in the walk's own thread, before anything in the directory. */
  default Verdict enter(Entry directory, Report report, Outages outages)
      throws IOException, InterruptedException {
    return Verdict.ENTER;
  }

  /** Called from several threads at once, and again for the same file after an exception. */
  void visit(Entry file, Visit visit) throws IOException, InterruptedException;

  /** Whether a visit may replace the file, so that its directory needs a {@link Stamp}. */
  default boolean replaces(Entry file) {
    return false;
  }

  /** Roughly how much memory a visit takes for the file's stripes. */
  default long memory(Entry file) {
    return 0;
  }

  /** Roughly how many bytes of work a file is. */
  default long weight(Entry file) {
    return file.status().getLen();
  }
}
