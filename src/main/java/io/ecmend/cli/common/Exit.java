package io.ecmend.cli.common;

/** How a command ended. */
public enum Exit {
  /** All is well. */
  OK(0),
  /** The command did its work, and found a fault. */
  FAULT(1),
  /** The command line is wrong. */
  USAGE(2),
  /** The work could not be done, or not all of it. */
  ERROR(3);

  private final int code;

  Exit(int code) {
    this.code = code;
  }

  /** The exit code of the process. */
  public int code() {
    return code;
  }
}
