package io.ecmend.hadoop.web;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpResponse;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.PrivilegedAction;
import java.util.concurrent.Executor;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends part of a file as an answer's body. A worker reads a chunk, and the next is read when the
 * socket has taken it. So a slow caller holds no thread, and one thread at a time has the stream.
 */
final class Download {
  private static final Logger LOG = LoggerFactory.getLogger(Download.class);
  private static final int CHUNK_BYTES = 128 << 10;

  private final ChannelHandlerContext context;
  private final Executor workers;
  private final FSDataInputStream file;
  private final Closeable client;
  private final UserGroupInformation caller;
  private long left;

  /** For the thread that acts as the caller, with a stream that stands at the first byte. */
  Download(
      ChannelHandlerContext context,
      Executor workers,
      Closeable client,
      FSDataInputStream file,
      long length)
      throws IOException {
    this.context = context;
    this.workers = workers;
    this.client = client;
    this.file = file;
    this.left = length;
    caller = UserGroupInformation.getCurrentUser();
  }

  /**
   * Throws before anything is sent if the first chunk cannot be read. Otherwise the download closes
   * the stream, the client and the connection in the end, and falls short of its length on a fault.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The chunk fails if the head does.
  void start(HttpResponse head) throws IOException {
    ByteBuf first = read();
    context.write(head);
    send(first);
  }

  private ByteBuf read() throws IOException {
    int length = (int) Math.min(left, CHUNK_BYTES);
    ByteBuf chunk = context.alloc().directBuffer(length, length);
    try {
      for (ByteBuffer room = chunk.nioBuffer(0, length); room.hasRemaining(); ) {
        if (file.read(room) < 0) {
          throw new EOFException("the file ends at " + file.getPos() + ", before its length");
        }
      }
      left -= length;
      return chunk.writerIndex(length).retain();
    } finally {
      chunk.release();
    }
  }

  private void send(ByteBuf chunk) {
    ChannelFuture sent = context.writeAndFlush(chunk);
    if (left == 0) {
      sent.addListener(ChannelFutureListener.CLOSE);
      closeFile();
    } else {
      sent.addListener(done -> resume(done.isSuccess() ? this::sendNext : this::abort));
    }
  }

  private void resume(Runnable step) {
    PrivilegedAction<Runnable> action =
        () -> {
          step.run();
          return step;
        };
    workers.execute(() -> caller.doAs(action));
  }

  private void sendNext() {
    try {
      send(read());
    } catch (IOException | RuntimeException | Error e) {
      LOG.warn("Ending a WebHDFS answer to {} early", context.channel().remoteAddress(), e);
      abort();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // There is nobody left to tell.
  private void abort() {
    context.close();
    closeFile();
  }

  private void closeFile() {
    IOUtils.closeStreams(file, client);
  }
}
