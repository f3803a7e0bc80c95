package io.ecmend.hadoop.drain;

import java.io.DataInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.hdfs.protocol.proto.ErasureCodingProtos.BlockECReconstructionInfoProto;
import org.apache.hadoop.hdfs.protocolPB.PBHelper;
import org.apache.hadoop.thirdparty.protobuf.UnknownFieldSet;

/**
 * The NameNode's answer to an {@link Offer}.
 *
 * @param pauseMillis when to call again, unless a rebuild ends sooner
 * @param mostRunning the rebuilds that the DataNode may run at once, for all its NameNodes
 * @param kept the rebuilds that are to go on; the DataNode calls off all its others
 * @param started further ones
 */
public record Reply(int pauseMillis, int mostRunning, Set<Long> kept, List<Assignment> started) {
  /** The fields to add to the response. */
  public UnknownFieldSet seal() throws IOException {
    return Envelope.seal(
        out -> {
          out.writeInt(pauseMillis);
          out.writeShort(mostRunning);
          out.writeShort(kept.size());
          for (long id : kept) {
            out.writeLong(id);
          }
          out.writeShort(started.size());
          for (Assignment assignment : started) {
            out.writeLong(assignment.id());
            PBHelper.convertBlockECRecoveryInfo(assignment.order()).writeDelimitedTo(out);
          }
        });
  }

  /** The reply among a response's unknown fields; empty if the NameNode lacks the hook. */
  public static Optional<Reply> open(UnknownFieldSet fields) throws IOException {
    DataInputStream in = Envelope.open(fields).orElse(null);
    if (in == null) {
      return Optional.empty();
    }
    int pauseMillis = in.readInt();
    int mostRunning = in.readUnsignedShort();
    Set<Long> kept = new HashSet<>();
    for (int left = Envelope.count(in); left > 0; left--) {
      kept.add(in.readLong());
    }
    List<Assignment> started = new ArrayList<>();
    for (int left = Envelope.count(in); left > 0; left--) {
      long id = in.readLong();
      BlockECReconstructionInfoProto order = BlockECReconstructionInfoProto.parseDelimitedFrom(in);
      if (order == null) {
        throw new IOException("the NameNode's answer breaks off");
      }
      started.add(new Assignment(id, PBHelper.convertBlockECReconstructionInfo(order)));
    }
    return Optional.of(new Reply(pauseMillis, mostRunning, kept, started));
  }
}
