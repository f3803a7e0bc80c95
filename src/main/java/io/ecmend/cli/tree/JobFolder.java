package io.ecmend.cli.tree;

/** The directory in the user's home where a job keeps its lists, which its own walk must skip. */
public final class JobFolder {
  private JobFolder() {}

  /** Its name for one run. */
  public static String nameFor(String run) {
    return ".ecmend-job-" + run;
  }
}
