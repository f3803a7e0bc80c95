package io.ecmend.hadoop.drain;

import java.io.DataInputStream;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.thirdparty.protobuf.UnknownFieldSet;

/**
 * A DataNode's call for rebuilds. Only one that can check them makes it.
 *
 * @param busy whether it has repairs or copies in hand, which go first
 * @param running the rebuilds that it has in hand for all its NameNodes
 * @param rebuilds those that it has from this NameNode, by id, until their end has been reported
 */
public record Offer(String uuid, boolean busy, int running, Map<Long, Rebuild> rebuilds) {
  /** How one stands. It names its block, for a NameNode that does not know the rebuild. */
  public record Rebuild(long blockId, Outcome outcome) {}

  /** The fields to add to the request. */
  public UnknownFieldSet seal() throws IOException {
    return Envelope.seal(
        out -> {
          out.writeUTF(uuid);
          out.writeBoolean(busy);
          out.writeShort(running);
          out.writeShort(rebuilds.size());
          for (Map.Entry<Long, Rebuild> rebuild : rebuilds.entrySet()) {
            out.writeLong(rebuild.getKey());
            out.writeLong(rebuild.getValue().blockId());
            out.writeUTF(rebuild.getValue().outcome().name());
          }
        });
  }

  /** The offer among a request's unknown fields, if there is one. */
  public static Optional<Offer> open(UnknownFieldSet fields) throws IOException {
    DataInputStream in = Envelope.open(fields).orElse(null);
    if (in == null) {
      return Optional.empty();
    }
    String uuid = in.readUTF();
    boolean busy = in.readBoolean();
    int running = in.readUnsignedShort();
    Map<Long, Rebuild> rebuilds = new HashMap<>();
    for (int left = Envelope.count(in); left > 0; left--) {
      rebuilds.put(in.readLong(), new Rebuild(in.readLong(), outcome(in.readUTF())));
    }
    return Optional.of(new Offer(uuid, busy, running, rebuilds));
  }

  /** A later release may know more ways to fail. */
  private static Outcome outcome(String name) {
    try {
      return Outcome.valueOf(name);
    } catch (IllegalArgumentException unknown) {
      return Outcome.FAILED;
    }
  }
}
