package io.ecmend.cli.common;

import java.nio.file.Files;
import java.nio.file.Path;

/** Checks the local files that a command line names, before any long work begins. */
public final class LocalFiles {
  private LocalFiles() {}

  /** The absolute path of a regular file that can be read. */
  public static Path readable(String name) {
    Path path = Path.of(name).toAbsolutePath();
    if (!Files.exists(path)) {
      throw Failure.usage(name + ": no such file");
    }
    if (!Files.isRegularFile(path)) {
      throw Failure.usage(name + " is not a regular file");
    }
    if (!Files.isReadable(path)) {
      throw Failure.usage(name + ": permission denied");
    }
    return path;
  }

  /** The absolute path of a file that can be made or replaced. */
  public static Path writable(String name) {
    Path path = Path.of(name).toAbsolutePath();
    Path folder = path.getParent();
    if (folder == null || Files.isDirectory(path)) {
      throw Failure.usage(name + " is a directory; name a file");
    }
    if (!Files.isDirectory(folder) || !Files.isWritable(Files.exists(path) ? path : folder)) {
      throw Failure.usage("cannot write " + name + ": its directory is missing or read-only");
    }
    return path;
  }
}
