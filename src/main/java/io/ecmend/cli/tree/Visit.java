package io.ecmend.cli.tree;

import java.io.IOException;

/**
 * One try at one file.
 *
 * @param report counts only if the try ends without an exception
 * @param repeat whether an earlier try of this run may have been cut short at this file
 * @param deeds takes word of a change just before it is made. It reaches the operator if this try
 *     is cut short, even by a kill of its task.
 */
public record Visit(Report report, Meter meter, Outages outages, boolean repeat, Deeds deeds) {
  /** Where word of changes goes. */
  @FunctionalInterface
  public interface Deeds {
    /** Throws if the word may be lost, so that the change is not made. */
    void announce(Report.Note deed) throws IOException;
  }
}
