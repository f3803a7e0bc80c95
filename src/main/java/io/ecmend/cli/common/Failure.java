package io.ecmend.cli.common;

/** Ends a command with a message that is written for the operator. */
public final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Exit exit;

  /** A failure with any exit code. */
  public Failure(Exit exit, String message) {
    super(message);
    this.exit = exit;
  }

  /** The command line is wrong. */
  public static Failure usage(String message) {
    return new Failure(Exit.USAGE, message);
  }

  /** The work cannot be done. */
  public static Failure error(String message) {
    return new Failure(Exit.ERROR, message);
  }

  /** How the process ends. */
  public Exit exit() {
    return exit;
  }
}
