package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.jdk.Java;
import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.CleanerUtil;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * For a process without the native library. What is in the page cache comes from there, and the
 * rest by direct reads. Where those are refused, as on Java 8, or the budget has no room for their
 * buffer, Linux reads ahead as it likes.
 */
final class DirectFile extends SparseFile {
  private static final Logger LOG = LoggerFactory.getLogger(DirectFile.class);

  /** A multiple of the block size of every usual file system. Another refuses the read. */
  private static final int ALIGNMENT = 4096;

  private static final int WINDOW = Extents.LONGEST - 2 * ALIGNMENT;

  private final String path;
  private final Extents extents;
  private final Budget budget;
  private @Nullable Span extent;
  private @Nullable FileChannel direct;
  private @Nullable ByteBuffer memory;
  private boolean refused = !CleanerUtil.UNMAP_SUPPORTED || !Java.isNewerThan8();

  /** The bytes that were last read directly, and whether they hold the piece in hand. */
  private ByteBuffer window = ByteBuffer.allocate(0);

  private long windowStart;
  private boolean inWindow;

  DirectFile(FileInputStream file, String path, Extents extents, Budget budget) {
    super(file);
    this.path = path;
    this.extents = extents;
    this.budget = budget;
    extent = extents.next();
  }

  @Override
  boolean prepare(Span piece) {
    inWindow = windowStart <= piece.from() && piece.to() <= windowStart + window.limit();
    try {
      if (!inWindow && !refused && piece.length() <= WINDOW - ALIGNMENT && !isCached(piece)) {
        inWindow = fill(piece);
      }
    } catch (IOException | UnsupportedOperationException | ReflectiveOperationException e) {
      // If the disk is at fault, the plain read fails too, and is reported.
      LOG.debug("Reading {} through the page cache", path, e);
      window = ByteBuffer.allocate(0);
      refused = true;
    }
    return !inWindow;
  }

  private boolean isCached(Span piece) throws IOException {
    MappedByteBuffer map =
        channel().map(FileChannel.MapMode.READ_ONLY, piece.from(), piece.length());
    try {
      return map.isLoaded();
    } finally {
      CleanerUtil.getCleaner().freeBuffer(map);
    }
  }

  private boolean fill(Span piece) throws IOException, ReflectiveOperationException {
    if (memory == null && budget.tryTake(Extents.LONGEST)) {
      memory = BufferPool.takeDirect(Extents.LONGEST);
      if (memory == null) {
        budget.give(Extents.LONGEST);
      }
    }
    if (memory == null) {
      return false;
    }
    direct = direct != null ? direct : openDirect();
    while (extent != null && extent.to() < piece.to()) {
      extent = extents.next();
    }
    windowStart = piece.from() / ALIGNMENT * ALIGNMENT;
    long wanted = (extent == null ? piece.to() : extent.to()) - windowStart;
    window = memory.alignedSlice(ALIGNMENT);
    window.limit((int) Math.min(WINDOW, (wanted + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT));
    direct.read(window, windowStart);
    if (windowStart + window.flip().limit() < piece.to()) {
      throw new EOFException("a direct read came back short");
    }
    return true;
  }

  /** By name, since the compiler warns of any use of the option's class. */
  private FileChannel openDirect() throws IOException, ReflectiveOperationException {
    Object option =
        Class.forName("com.sun.nio.file.ExtendedOpenOption").getField("DIRECT").get(null);
    return FileChannel.open(Path.of(path), StandardOpenOption.READ, (OpenOption) option);
  }

  @Override
  void read(Span piece, byte[] into, int offset) throws IOException {
    if (inWindow) {
      window.get((int) (piece.from() - windowStart), into, offset, (int) piece.length());
    } else {
      super.read(piece, into, offset);
    }
  }

  @Override
  public void close() {
    IOUtils.closeStream(direct);
    if (memory != null) {
      BufferPool.give(memory);
      budget.give(Extents.LONGEST);
      memory = null;
    }
  }
}
