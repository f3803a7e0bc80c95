package io.ecmend.hadoop.ranges;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.util.Time;

/** Reads one request. All of it has one time-out, so that sending it slowly gains nothing. */
final class Arrival {
  /** When its first byte came. */
  final long began = Time.monotonicNow();

  private final Peer peer;
  private final InputStream in;
  private final int timeout;

  Arrival(DataNodeInternals node, Peer peer, InputStream in) {
    this.peer = peer;
    this.in = in;
    timeout = node.dataNode.getDnConf().getSocketTimeout();
  }

  byte[] next(int length) throws IOException {
    byte[] bytes = new byte[length];
    for (int at = 0; at < length; ) {
      long left = began + timeout - Time.monotonicNow();
      if (timeout > 0 && left <= 0) {
        throw new SocketTimeoutException("the request took over " + timeout + " ms to arrive");
      }
      peer.setReadTimeout(timeout > 0 ? (int) left : 0);
      int count = in.read(bytes, at, length - at);
      if (count < 0) {
        throw new EOFException("the request was cut short");
      }
      at += count;
    }
    return bytes;
  }

  /** The same, and keeps a copy for whoever may have to read the request again. */
  byte[] next(int length, ByteArrayOutputStream copy) throws IOException {
    byte[] bytes = next(length);
    copy.write(bytes);
    return bytes;
  }
}
