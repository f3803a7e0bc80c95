package io.ecmend.cli.common;

import java.io.IOException;

/** One subcommand of {@code ecmend}. */
public interface Command {
  /** What it takes, and its help. */
  Syntax syntax();

  /** Does the work. Whatever it throws reaches the user as one line. */
  Exit run(Arguments arguments, Console console) throws IOException, InterruptedException;
}
