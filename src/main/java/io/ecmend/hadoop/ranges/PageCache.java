package io.ecmend.hadoop.ranges;

import io.ecmend.kernel.FileAdvice;
import java.io.FileDescriptor;
import org.apache.hadoop.io.nativeio.NativeIO;
import org.apache.hadoop.io.nativeio.NativeIOException;
import org.slf4j.LoggerFactory;

/** Drops bytes from the page cache, through ecmend's native library or else through Hadoop's. */
final class PageCache {
  private PageCache() {}

  static boolean canDrop() {
    return FileAdvice.isAvailable() || NativeIO.isAvailable();
  }

  /** A length of 0 reaches to the end of the file. */
  static void drop(FileDescriptor file, long offset, long length) {
    if (FileAdvice.isAvailable()) {
      FileAdvice.doneWith(file, offset, length);
      return;
    }
    try {
      NativeIO.POSIX
          .getCacheManipulator()
          .posixFadviseIfPossible(
              "a replica", file, offset, length, NativeIO.POSIX.POSIX_FADV_DONTNEED);
    } catch (NativeIOException e) {
      LoggerFactory.getLogger(PageCache.class).debug("The bytes stay in the page cache", e);
    }
  }
}
