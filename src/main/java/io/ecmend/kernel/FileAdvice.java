package io.ecmend.kernel;

import java.io.FileDescriptor;

/** Linux's {@code posix_fadvise}, which Java lacks and the native library offers. */
public final class FileAdvice {
  private static final boolean AVAILABLE = probe();

  private FileAdvice() {}

  private static boolean probe() {
    if (Kernels.nativeFailure().isPresent()) {
      return false;
    }
    try {
      NativeLibrary.advise(new FileDescriptor(), 0, 0, 0);
      return true;
    } catch (LinkageError installedCopyIsOlder) {
      return false;
    }
  }

  /** Whether the other methods may be called. */
  public static boolean isAvailable() {
    return AVAILABLE;
  }

  /** Turns read-ahead off for this open file. */
  public static void readNothingAhead(FileDescriptor file) {
    NativeLibrary.advise(file, 0, 0, NativeLibrary.RANDOM);
  }

  /** Starts to read these bytes into the page cache. */
  public static void willNeed(FileDescriptor file, long offset, long length) {
    NativeLibrary.advise(file, offset, length, NativeLibrary.WILL_NEED);
  }

  /** Drops these bytes from the page cache. */
  public static void doneWith(FileDescriptor file, long offset, long length) {
    NativeLibrary.advise(file, offset, length, NativeLibrary.DONT_NEED);
  }
}
