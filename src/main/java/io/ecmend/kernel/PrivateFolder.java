package io.ecmend.kernel;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Makes folders whose contents no user but this one and root can replace. */
final class PrivateFolder {
  private static final int ROOT = 0;
  private static final int WRITABLE_BY_GROUP_OR_OTHERS = 0b000_010_010;
  private static final int STICKY = 0b1_000_000_000;
  private static final int NAME_ATTEMPTS = 100;

  private PrivateFolder() {}

  /** Another user could rename a folder on the path, and put one of their own in its place. */
  static final class ExposedException extends IOException {
    private static final long serialVersionUID = 1;

    ExposedException(Path folder, String reason) {
      super("another user could replace the library, since " + folder + " " + reason);
    }
  }

  /** Makes a new, empty folder. The path returned holds no symbolic link. */
  static Path createIn(Path parent) throws IOException {
    return createIn(parent, null);
  }

  /**
   * The same, but does not judge a folder that the process's own code came from, or those above it.
   * Whoever can replace one of them could have replaced that code.
   */
  static Path createIn(Path parent, @Nullable Path trusted) throws IOException {
    Path folder = createUnderNewName(parent.toRealPath());
    try {
      int self = attribute(folder, "unix:uid");
      for (Path above = folder; above != null; above = above.getParent()) {
        if (trusted != null && trusted.startsWith(above)) {
          continue;
        }
        int owner = attribute(above, "unix:uid");
        int mode = attribute(above, "unix:mode");
        if (owner != self && owner != ROOT) {
          throw new ExposedException(above, "belongs to user " + owner);
        }
        if ((mode & WRITABLE_BY_GROUP_OR_OTHERS) != 0 && (mode & STICKY) == 0) {
          throw new ExposedException(above, "is writable by others and has no sticky bit");
        }
      }
      return folder;
    } catch (IOException | RuntimeException e) {
      Files.deleteIfExists(folder);
      throw e;
    }
  }

  /**
   * Creation fails if the name is taken, so the name need not be secret. That spares a process's
   * first run the start of SecureRandom, which Files.createTempDirectory would wait for.
   */
  private static Path createUnderNewName(Path parent) throws IOException {
    for (int attempt = 1; ; attempt++) {
      String suffix = Long.toHexString(ThreadLocalRandom.current().nextLong());
      try {
        return Files.createDirectory(
            parent.resolve("ecmend-".concat(suffix)),
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      } catch (FileAlreadyExistsException e) {
        if (attempt == NAME_ATTEMPTS) {
          throw e;
        }
      }
    }
  }

  private static int attribute(Path path, String name) throws IOException {
    return (Integer) Files.getAttribute(path, name);
  }
}
