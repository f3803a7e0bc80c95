package io.ecmend.cli.tree;

/** The directory in the user's home where a job keeps its lists, which every walk must skip. */
public final class JobFolder {
  private static final String PREFIX = Stamp.SCAFFOLD + "job-";

  private JobFolder() {}

  /** Its name for one run. */
  public static String nameFor(String run) {
    return PREFIX + run;
  }

  static boolean isOne(String name) {
    return name.startsWith(PREFIX) && name.substring(PREFIX.length()).matches("[0-9a-f-]{36}");
  }
}
