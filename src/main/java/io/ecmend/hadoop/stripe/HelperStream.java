package io.ecmend.hadoop.stripe;

import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.function.ObjIntConsumer;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Reads ranges of one replica, in one request for as long as they adjoin. One thread at a time. */
final class HelperStream implements AutoCloseable {
  private final Transport transport;
  private final Replica replica;
  private @Nullable BlockReader reader;
  private long position;
  private long end;

  HelperStream(Transport transport, Replica replica) {
    this.transport = transport;
    this.replica = replica;
  }

  /**
   * Fills the target from an offset in the block.
   *
   * @param runEnd how far later calls are expected to read on without a gap
   * @param progress told of every piece that arrives
   */
  void read(long offset, ByteBuffer target, long runEnd, ObjIntConsumer<BlockReader> progress)
      throws IOException {
    if (position != offset) {
      close();
      position = offset;
    }
    if (reader != null) {
      try {
        receive(target, runEnd, progress);
        return;
      } catch (ChecksumException | SocketTimeoutException e) {
        throw e;
      } catch (IOException e) {
        // A DataNode drops a request whose reader has paused for long. That is no lost block.
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        close();
      }
    }
    receive(target, runEnd, progress);
  }

  private void receive(ByteBuffer target, long runEnd, ObjIntConsumer<BlockReader> progress)
      throws IOException {
    long targetEnd = position + target.remaining();
    while (position < targetEnd) {
      BlockReader open = reader;
      if (open == null) {
        end = Math.max(targetEnd, runEnd);
        open = transport.open(replica, position, end - position);
        reader = open;
      }
      // A reader may hold the rest of its last checksum chunk, past the end of the request.
      int room = (int) (Math.min(end, targetEnd) - position);
      int count = open.read(target.slice(target.position(), room));
      if (count <= 0) {
        throw new EOFException(replica + " ends at " + position + ", before " + targetEnd);
      }
      target.position(target.position() + count);
      position += count;
      progress.accept(open, count);
      if (position == end) {
        close();
      }
    }
  }

  @Override
  public void close() {
    IOUtils.closeStream(reader);
    reader = null;
  }
}
