package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.checksum.GroupRequest;
import io.ecmend.hadoop.checksum.GroupSum;
import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ClientDialer;
import io.ecmend.hadoop.transfer.RangeConnection;
import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;

/** Speaks to the range service about one replica of a test's own file. */
final class RangeCaller {
  final Replica replica;
  final ClientDialer dialer;

  private final byte[] stored;
  private final GroupSum sum;

  RangeCaller(Cluster cluster, StoredFile file, int index) throws IOException {
    replica = file.replicas(index).get(0);
    BlockGroup first = file.groups().get(0);
    sum = new GroupSum(first, first.id().getNumBytes(), BlockChecksumType.MD5CRC);
    stored = Files.readAllBytes(file.blockFile(replica));
    LocatedStripedBlock group =
        (LocatedStripedBlock) cluster.fs.getClient().getLocatedBlocks("" + file.path, 0).get(0);
    dialer = new ClientDialer(cluster.fs.getClient(), cluster.conf, () -> group);
  }

  /** A few small ranges. */
  RangeRequest request(ExtendedBlock block, Token<BlockTokenIdentifier> token) {
    Strides ranges = new Strides(List.of(new Span(0, 100), new Span(3000, 3001)), 4096, 3);
    return new RangeRequest(block, token, "test", ranges);
  }

  RangeRequest request() throws IOException {
    return request(replica.block(), dialer.token(replica));
  }

  /** How the answer to these bytes begins; null if the DataNode just hangs up. */
  RangeStatus statusOf(byte[] request) throws IOException {
    try (Peer peer = dialer.connect(replica)) {
      peer.getOutputStream().write(request);
      peer.getOutputStream().flush();
      int first = peer.getInputStream().read();
      return first < 0 ? null : RangeStatus.of(first);
    }
  }

  /** How the replica's DataNode answers for the checksum of the group, listed like this. */
  Status checksumStatus(LocatedStripedBlock group) throws IOException {
    try (Peer peer = dialer.connect(replica)) {
      return GroupRequest.ask(peer, group, sum).getStatus();
    }
  }

  /** A connection that must not fall back. */
  Connection connect() {
    return RangeConnection.to(
        dialer,
        replica,
        () -> {
          throw new AssertionError("no range service");
        });
  }

  /** Random patterns give the bytes of the block file, into buffers of any kind and size. */
  void assertServes(Random random) throws IOException {
    try (Connection connection = connect()) {
      for (int request = 0; request < 10; request++) {
        int stride = 1 + random.nextInt(stored.length / (1 + random.nextInt(8)));
        int times = 1 + random.nextInt(Math.min(20, stored.length / stride));
        int start =
            request == 0
                ? stored.length - times * stride
                : random.nextInt(stored.length - times * stride + 1);
        int[] cuts = random.ints(2 + random.nextInt(12), 0, stride).distinct().sorted().toArray();
        List<Span> spans = new ArrayList<>();
        for (int i = 0; i < cuts.length; i += 2) {
          spans.add(
              new Span(start + cuts[i], start + (i + 1 < cuts.length ? cuts[i + 1] : stride)));
        }
        assertServes(connection, new Strides(spans, stride, times), random);
      }
    }
  }

  void assertServes(Connection connection, Strides ranges, Random random) throws IOException {
    connection.request(ranges);
    for (Span span : ranges) {
      for (int at = (int) span.from(); at < span.to(); ) {
        int left = (int) span.to() - at;
        int length = random.nextBoolean() ? left : 1 + random.nextInt(left);
        ByteBuffer target =
            random.nextBoolean() ? ByteBuffer.allocate(length) : ByteBuffer.allocateDirect(length);
        while (target.hasRemaining()) {
          connection.read(target);
        }
        assertThat(target.flip().mismatch(ByteBuffer.wrap(stored, at, length))).isEqualTo(-1);
        at += length;
      }
    }
  }
}
