package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.kernel.FileAdvice;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;

/** Turns Linux's read-ahead off, and has it read the coming extents in its place. */
final class AdvisedFile extends SparseFile {
  /** Keeps the disk's queue filled while earlier pieces are sent. */
  private static final long AHEAD_BYTES = 2 << 20;

  /** Linux cuts a longer advice to what the device takes in one request. */
  private static final long ADVICE_BYTES = 256 << 10;

  private final FileDescriptor descriptor;
  private final Extents extents;
  private final boolean dropsBehind;
  private final Deque<Span> advised = new ArrayDeque<>();
  private long advisedBytes;

  AdvisedFile(FileInputStream file, Extents extents, boolean dropsBehind) throws IOException {
    super(file);
    this.descriptor = file.getFD();
    this.extents = extents;
    this.dropsBehind = dropsBehind;
    FileAdvice.readNothingAhead(descriptor);
  }

  @Override
  boolean prepare(Span piece) {
    while (!advised.isEmpty() && advised.getFirst().to() <= piece.from()) {
      leave(advised.removeFirst());
    }
    for (Span next; advisedBytes < AHEAD_BYTES && (next = extents.next()) != null; ) {
      for (long at = next.from(); at < next.to(); at += ADVICE_BYTES) {
        FileAdvice.willNeed(descriptor, at, Math.min(ADVICE_BYTES, next.to() - at));
      }
      advised.addLast(next);
      advisedBytes += next.length();
    }
    return true;
  }

  private void leave(Span extent) {
    advisedBytes -= extent.length();
    if (dropsBehind) {
      FileAdvice.doneWith(descriptor, extent.from(), extent.length());
    }
  }

  @Override
  public void close() {
    advised.forEach(this::leave);
    advised.clear();
  }
}
