package io.ecmend.cli.tree;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Failure;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A local file that says how far a walk has come, and what it has found up to there. */
public final class Bookmark {
  private static final long SAVE_NANOS = 1_000_000_000;
  private static final ObjectMapper JSON = new ObjectMapper();

  /**
   * The file's contents.
   *
   * @param last the last file that is done, as are all before it in the walk; {@link #END} once
   *     only the paths that have failed are left
   */
  record Saved(List<String> trees, String last, long bytes, Report report) {}

  /** It lies in no tree, and so comes after all. */
  private static final String END = "end";

  private final @Nullable Path file;
  private List<String> trees = List.of();

  /** Where the earlier run stopped; null once the walk is past that. */
  private @Nullable String stop;

  private boolean beganAtEnd;
  private boolean atEnd;
  private long bytes;
  private long savedAt = System.nanoTime() - SAVE_NANOS;

  /** Takes null to keep nothing. */
  public Bookmark(@Nullable Path file) {
    this.file = file;
  }

  /** What the earlier run has found in these same trees; empty if there was none. */
  Report resume(List<Entry> roots) throws IOException {
    trees = roots.stream().map(Bookmark::name).toList();
    if (file == null || !Files.exists(file) || Files.size(file) == 0) {
      return Report.empty();
    }
    Saved saved;
    try {
      saved = JSON.readValue(file.toFile(), Saved.class);
    } catch (JsonProcessingException e) {
      throw Failure.usage(file + " is not a file that --resume has written; name another");
    }
    if (saved == null || !trees.equals(saved.trees)) {
      throw Failure.usage(file + " belongs to a run on other paths; remove it, or name another");
    }
    stop = saved.last;
    beganAtEnd = saved.last.equals(END);
    bytes = saved.bytes;
    return saved.report;
  }

  long bytesDone() {
    return bytes;
  }

  /** Whether the earlier run has stopped inside this directory, and so has entered it. */
  public boolean hasEntered(Entry directory) {
    String last = stop;
    return last != null && isIn(last, name(directory));
  }

  /** Whether all of this entry came before the place where the earlier run stopped. */
  boolean covers(Entry entry) {
    String last = stop;
    String name = name(entry);
    if (last == null || (entry.status().isDirectory() && isIn(last, name))) {
      return false;
    }
    int tree = treeOf(name);
    int lastTree = treeOf(last);
    boolean before =
        tree != lastTree ? tree < lastTree : Arrays.compareUnsigned(key(name), key(last)) <= 0;
    stop = before ? last : null;
    return before;
  }

  private int treeOf(String name) {
    for (String tree : trees) {
      if (name.equals(tree) || isIn(name, tree)) {
        return trees.indexOf(tree);
      }
    }
    return trees.size();
  }

  static boolean isIn(String name, String directory) {
    return name.startsWith(directory.endsWith("/") ? directory : directory + "/");
  }

  /**
   * The NameNode sorts a directory by signed bytes, and the walk enters it before the next name.
   */
  private static byte[] key(String name) {
    byte[] key = name.getBytes(StandardCharsets.UTF_8);
    for (int i = 0; i < key.length; i++) {
      key[i] = key[i] == '/' ? 0 : (byte) Math.max(1, key[i] + 128);
    }
    return key;
  }

  private static String name(Entry entry) {
    return entry.fs().getUri() + entry.path();
  }

  /** Notes that the report now covers this file and all before it. */
  void advance(Entry done, Report report) throws IOException {
    bytes += done.status().getLen();
    if (!atEnd && System.nanoTime() - savedAt >= SAVE_NANOS) {
      save(name(done), report);
    }
  }

  /** Notes that the walk is over. Paths that come from now on are tried again, out of order. */
  void reachEnd(Report report) throws IOException {
    stop = null;
    atEnd = true;
    save(END, report);
  }

  /**
   * Keeps the file if paths have failed, and returns whether it did. A run that had only such paths
   * to do removes it, so that a path that always fails cannot keep a regular check from starting
   * anew.
   */
  boolean finish(Report report) throws IOException {
    if (file == null) {
      return false;
    }
    if (report.get(Report.ERROR) == 0 || beganAtEnd) {
      Files.deleteIfExists(file);
      return false;
    }
    save(END, report);
    return true;
  }

  private void save(String last, Report report) throws IOException {
    if (file != null) {
      Path next = file.resolveSibling(file.getFileName() + ".new");
      JSON.writeValue(next.toFile(), new Saved(trees, last, bytes, report));
      Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
      savedAt = System.nanoTime();
    }
  }
}
