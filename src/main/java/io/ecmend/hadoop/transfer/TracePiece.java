package io.ecmend.hadoop.transfer;

import io.ecmend.kernel.Kernel;
import io.ecmend.trace.Folds;
import io.ecmend.trace.Traces;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32;

/** Makes the pieces of one helper's answer, each in the place of the last. */
public final class TracePiece {
  private final Kernel kernel;
  private final Traces traces;
  private final byte[] bytes;
  private final ByteBuffer body;
  private final CRC32 crc = new CRC32();
  private int size;

  /** Takes the most stored bytes behind a piece. */
  public TracePiece(Kernel kernel, Traces traces, int storedBytes) {
    this.kernel = kernel;
    this.traces = traces;
    bytes = new byte[TraceRequest.PIECE_HEAD + traces.lengthFor(storedBytes)];
    body = ByteBuffer.wrap(bytes).position(TraceRequest.PIECE_HEAD).slice();
  }

  /**
   * Computes the traces and the fold of an array's first bytes, and clears the rest of their group.
   */
  public void make(byte[] stored, int length) {
    int groups = Traces.groups(length);
    Arrays.fill(stored, length, groups * Traces.GROUP, (byte) 0);
    byte[] fold = traces.make(kernel, ByteBuffer.wrap(stored), body, groups);
    System.arraycopy(fold, 0, bytes, TraceRequest.FOLD_AT, Folds.BYTES);
    size = TraceRequest.PIECE_HEAD + traces.lengthFor(length);
  }

  /** Writes what was made last, with its checksum, and returns how many bytes that is. */
  public int writeTo(OutputStream out) throws IOException {
    crc.reset();
    crc.update(bytes, TraceRequest.FOLD_AT, size - TraceRequest.FOLD_AT);
    ByteBuffer.wrap(bytes).put((byte) TraceRequest.SOUND).putInt((int) crc.getValue());
    out.write(bytes, 0, size);
    return size;
  }
}
