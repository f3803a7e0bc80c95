package io.ecmend.cli.job;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.tree.Crew;
import io.ecmend.cli.tree.Report;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * What one attempt of a task has done, a line of JSON at a time. Each line is flushed, so it
 * outlives the task: a later attempt goes on from there, and the report misses nothing.
 */
final class Journal implements Closeable {
  private static final ObjectMapper JSON = new ObjectMapper();

  /**
   * One line.
   *
   * @param item the file's place in the task's list
   * @param done whether this is the file's report, and not word of a change that is under way
   */
  record Line(int item, boolean done, Report report) {}

  private final FSDataOutputStream out;

  /** Begins a journal of its own for an attempt at a list. */
  Journal(FileSystem fs, Path folder, String share, int attempt) throws IOException {
    // A job's master that is started anew numbers its attempts from the thousands.
    out = fs.create(new Path(folderOf(folder, share), "%09d".formatted(attempt)), false);
  }

  private static Path folderOf(Path folder, String share) {
    return new Path(new Path(folder, "out"), share);
  }

  Crew.Log logOf(int item) {
    return new Crew.Log() {
      @Override
      public void announce(Report.Note deed) throws IOException {
        Report report = Report.empty();
        report.note(deed);
        write(new Line(item, /* done= */ false, report));
      }

      @Override
      public void done(Report report) throws IOException {
        write(new Line(item, /* done= */ true, report));
      }
    };
  }

  private synchronized void write(Line line) throws IOException {
    out.write(JSON.writeValueAsBytes(line));
    out.write('\n');
    out.hflush();
  }

  /**
   * Reads all attempts at a list. It hands on one report for each file, and the deeds of attempts
   * that did not finish theirs.
   *
   * @return the files that are done
   */
  static BitSet read(FileSystem fs, Path folder, String share, Consumer<Report> reports)
      throws IOException {
    BitSet done = new BitSet();
    if (!fs.exists(folderOf(folder, share))) {
      return done;
    }
    for (FileStatus attempt : fs.listStatus(folderOf(folder, share))) {
      Map<Integer, List<Report>> underWay = new TreeMap<>();
      try (BufferedReader lines =
          new BufferedReader(
              new InputStreamReader(fs.open(attempt.getPath()), StandardCharsets.UTF_8))) {
        for (String text; (text = lines.readLine()) != null; ) {
          Line line = JSON.readValue(text, Line.class);
          if (!line.done) {
            underWay.computeIfAbsent(line.item, item -> new ArrayList<>()).add(line.report);
          } else if (!done.get(line.item)) {
            done.set(line.item);
            underWay.remove(line.item);
            reports.accept(line.report);
          }
        }
      } catch (JsonProcessingException killedInTheMiddleOfALine) {
        // That was its last.
      }
      underWay.values().forEach(deeds -> deeds.forEach(reports));
    }
    return done;
  }

  @Override
  public void close() throws IOException {
    out.close();
  }
}
