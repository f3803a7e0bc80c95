package io.ecmend.hadoop.checksum;

import io.ecmend.catalog.Codecs;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.BlockChecksumOptions;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.protocol.StripedBlockInfo;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockGroupChecksumProto;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.security.token.Token;

/**
 * Hadoop's own request for a group's checksum, under one of ecmend's codecs.
 *
 * @param tokens one for each of the group's replicas, in their order
 */
public record GroupRequest(
    GroupSum sum,
    Token<BlockTokenIdentifier> groupToken,
    List<Token<BlockTokenIdentifier>> tokens) {
  /**
   * Ends the codec's name when ecmend asks. Hadoop's code can then still collect the blocks' sums,
   * but finds no coder to rebuild a block with. It would trust a replica that has no checksums.
   */
  private static final String PLANNED_ONLY = "-rebuilt-only-by-ecmend";

  /** The bits that a block's id has for its index allow no more. */
  private static final int MOST_BLOCKS = 16;

  /** Sends the request, and waits for the answer. */
  public static BlockOpResponseProto ask(Peer peer, LocatedStripedBlock located, GroupSum sum)
      throws IOException {
    ErasureCodingPolicy policy = sum.group().policy();
    StripedBlockInfo group =
        new StripedBlockInfo(
            located.getBlock(),
            located.getLocations(),
            located.getBlockTokens(),
            located.getBlockIndices(),
            withCodec(policy, policy.getCodecName() + PLANNED_ONLY));
    new Sender(new DataOutputStream(new BufferedOutputStream(peer.getOutputStream())))
        .blockGroupChecksum(
            group, located.getBlockToken(), sum.length(), new BlockChecksumOptions(sum.type()));
    return BlockOpResponseProto.parseFrom(
        PBHelperClient.vintPrefixed(new BufferedInputStream(peer.getInputStream())));
  }

  /**
   * The request in these bytes, from any client. Empty if it is for another codec, or describes no
   * group that a NameNode would list.
   */
  public static Optional<GroupRequest> decode(byte[] bytes, int largestCell) throws IOException {
    OpBlockGroupChecksumProto proto = OpBlockGroupChecksumProto.parseFrom(bytes);
    ErasureCodingPolicy named = PBHelperClient.convertErasureCodingPolicy(proto.getEcPolicy());
    String codec = named.getCodecName().replace(PLANNED_ONLY, "");
    ExtendedBlock id = PBHelperClient.convert(proto.getHeader().getBlock());
    long length = proto.getRequestedNumBytes();
    long blocks = (long) named.getNumDataUnits() + named.getNumParityUnits();
    int replicas = proto.getBlockIndicesCount();
    if (Codecs.find(codec).isEmpty()
        || named.getCellSize() > largestCell
        || blocks > MOST_BLOCKS
        || length <= 0
        || length > id.getNumBytes()
        || proto.getDatanodes().getDatanodesCount() != replicas
        || proto.getBlockTokensCount() != replicas
        || proto.getBlockIndicesList().stream().anyMatch(index -> index < 0 || index >= blocks)) {
      return Optional.empty();
    }
    BlockGroup group =
        BlockGroup.of(
            id,
            withCodec(named, codec),
            PBHelperClient.convertBlockIndices(proto.getBlockIndicesList()),
            PBHelperClient.convert(proto.getDatanodes()),
            /* complete= */ true);
    BlockChecksumType type =
        PBHelperClient.convert(proto.getBlockChecksumOptions()).getBlockChecksumType();
    return Optional.of(
        new GroupRequest(
            new GroupSum(group, length, type),
            PBHelperClient.convert(proto.getHeader().getToken()),
            Arrays.asList(PBHelperClient.convertTokens(proto.getBlockTokensList()))));
  }

  Token<BlockTokenIdentifier> token(Replica replica) {
    return tokens.get(sum.group().replicas().indexOf(replica));
  }

  private static ErasureCodingPolicy withCodec(ErasureCodingPolicy policy, String codec) {
    ECSchema schema = new ECSchema(codec, policy.getNumDataUnits(), policy.getNumParityUnits());
    return new ErasureCodingPolicy(policy.getName(), schema, policy.getCellSize(), policy.getId());
  }
}
