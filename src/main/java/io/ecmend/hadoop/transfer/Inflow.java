package io.ecmend.hadoop.transfer;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ReadableByteChannel;
import org.apache.hadoop.crypto.CryptoInputStream;
import org.apache.hadoop.hdfs.net.Peer;

/** Reads what a peer sends into any kind of buffer. */
final class Inflow {
  /** Java reads into the heap through a direct buffer as large as the read, one for each thread. */
  private static final int HEAP_READ = 64 << 10;

  private final ReadableByteChannel channel;

  Inflow(Peer peer) throws IOException {
    ReadableByteChannel own = peer.getInputStreamChannel();
    channel = own != null ? own : Channels.newChannel(peer.getInputStream());
  }

  /** Reads once. Returns the number of bytes, or -1 at the end. */
  int read(ByteBuffer target) throws IOException {
    if (target.hasArray() && channel instanceof CryptoInputStream decrypted) {
      // Over a socket without a channel, its other method ignores where a slice begins.
      int at = target.arrayOffset() + target.position();
      int count = decrypted.read(target.array(), at, target.remaining());
      target.position(target.position() + Math.max(0, count));
      return count;
    }
    int limit = target.limit();
    if (!target.isDirect()) {
      target.limit(Math.min(limit, target.position() + HEAP_READ));
    }
    int count = channel.read(target);
    target.limit(limit);
    return count;
  }
}
