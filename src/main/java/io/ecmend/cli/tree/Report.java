package io.ecmend.cli.tree;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What has come of some files, in a form that adds up across threads, tasks and runs. It grows with
 * what is noted, and not with the number of files.
 */
public record Report(Map<String, Long> counts, List<Note> notes) {
  /** The kind of note for a path at which the work failed. */
  public static final String ERROR = "error";

  /**
   * Something that the operator should know of one path.
   *
   * @param detail the same for scripts, if the text is not all
   */
  public record Note(String kind, String path, String text, @Nullable JsonNode detail) {}

  /** An empty report. */
  public static Report empty() {
    return new Report(new TreeMap<>(), new ArrayList<>());
  }

  /** Adds to a count. */
  public void add(String count, long amount) {
    counts.merge(count, amount, Long::sum);
  }

  /** A count; 0 if nothing was added to it. */
  public long get(String count) {
    return counts.getOrDefault(count, 0L);
  }

  /** Notes something, and counts it under its kind. */
  public void note(String kind, String path, String text) {
    note(new Note(kind, path, text, null));
  }

  /** The same with a whole note. */
  public void note(Note note) {
    add(note.kind, 1);
    notes.add(note);
  }

  /** Takes a note back, with its count. */
  void retract(Note note) {
    if (notes.remove(note)) {
      add(note.kind, -1);
    }
  }

  /** The notes of one kind that have been kept. */
  public List<Note> notesOf(String kind) {
    return notes.stream().filter(note -> note.kind.equals(kind)).toList();
  }

  /** Adds another report. Of its notes it keeps no more than it takes to have this many. */
  public void merge(Report other, int mostNotes) {
    other.counts.forEach(this::add);
    other.notes.stream().limit(Math.max(0, mostNotes - notes.size())).forEach(notes::add);
  }
}
