package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.Closeable;
import java.util.List;

/**
 * Has a checksum file on a hard disk read in one piece, where Linux would come back to it again and
 * again. Only that of a very large block takes several.
 */
final class ChecksumWindows implements Closeable {
  /** Holds the header, and the usual checksums of 256 MiB. */
  private static final long WINDOW = (2 << 20) + 4096;

  private final Prefetch prefetch;
  private final long length;
  private long announcedTo;

  /** Takes how much of the file is of interest, from its start. */
  ChecksumWindows(Prefetch prefetch, long length) {
    this.prefetch = prefetch;
    this.length = length;
  }

  /** Comes before each read of the file. The offsets must not go down. */
  void reach(long offset) {
    if (offset >= announcedTo && offset < length) {
      announcedTo = Math.min(length, offset + WINDOW);
      prefetch.announce(List.of(new Span(offset, announcedTo)));
      prefetch.await(announcedTo);
    }
  }

  @Override
  public void close() {
    prefetch.close();
  }
}
