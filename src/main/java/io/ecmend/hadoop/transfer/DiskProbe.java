package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.apache.hadoop.hdfs.net.Peer;

/**
 * What Linux has counted for the disk under a replica. The request for it also has the DataNode
 * drop that replica from the page cache, so that a benchmark's next read comes from the disk.
 *
 * @param disk the same number for the same disk, whichever DataNode is asked
 */
public record DiskProbe(long disk, long busyMillis, long bytesRead) {
  /** The request's second byte. The rest is that of a {@link RangeRequest}. */
  public static final int KIND = 0x82;

  /** Asks a replica's DataNode. Throws, with the reason, if that cannot tell. */
  public static DiskProbe ask(Dialer dialer, Replica replica) throws IOException {
    Strides any = new Strides(List.of(new Span(0, 1)), 1, 1);
    byte[] request =
        new RangeRequest(replica.block(), dialer.token(replica), dialer.clientName(), any).encode();
    request[1] = (byte) KIND;
    try (Peer peer = dialer.connect(replica)) {
      peer.getOutputStream().write(request);
      peer.getOutputStream().flush();
      DataInputStream in = new DataInputStream(peer.getInputStream());
      int first = in.read();
      if (first < 0 || first == RangeStatus.BAD_VERSION.code()) {
        throw new IOException("it has no range service, or an older one");
      }
      if (first != RangeStatus.OK.code()) {
        throw new IOException(in.readUTF());
      }
      return new DiskProbe(in.readLong(), in.readLong(), in.readLong());
    }
  }

  /** The whole answer. */
  public byte[] encode() {
    return ByteBuffer.allocate(1 + 3 * Long.BYTES)
        .put((byte) RangeStatus.OK.code())
        .putLong(disk)
        .putLong(busyMillis)
        .putLong(bytesRead)
        .array();
  }
}
