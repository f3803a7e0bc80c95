package io.ecmend.hadoop.checksum;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BaseHeaderProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockGroupChecksumProto;
import org.apache.hadoop.hdfs.protocol.proto.HdfsProtos.ErasureCodingPolicyProto;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.security.token.Token;
import org.junit.jupiter.api.Test;

class GroupRequestTest {
  private static final int CELL = 1 << 20;
  private static final long LENGTH = 2L * CELL + 1;

  @Test
  void aRequestFromAnyClientNamesTheSameGroup() throws IOException {
    GroupSum plain = decode(good()).orElseThrow().sum();
    assertThat(plain.blocks()).isEqualTo(3);
    assertThat(plain.lengthIn(2)).isEqualTo(1);
    GroupSum marked =
        decode(good().setEcPolicy(policy("clay27-rebuilt-only-by-ecmend", 6, CELL)))
            .orElseThrow()
            .sum();
    assertThat(marked.group().policy().getSchema()).isEqualTo(plain.group().policy().getSchema());
  }

  @Test
  void otherCodecsAndImpossibleGroupsAreLeftToHadoop() throws IOException {
    for (OpBlockGroupChecksumProto.Builder request :
        List.of(
            good().setEcPolicy(policy("rs", 6, CELL)),
            good().setEcPolicy(policy("clay27", 6, 1 << 30)),
            good().setEcPolicy(policy("clay27", 14, CELL)),
            good().setEcPolicy(policy("clay27", Integer.MAX_VALUE, CELL)),
            good().setRequestedNumBytes(0),
            good().setRequestedNumBytes(LENGTH + 1),
            good().setBlockIndices(0, 9),
            good().setBlockIndices(0, -1),
            good().addBlockIndices(1),
            good().clearBlockTokens())) {
      assertThat(decode(request)).as("%s", request).isEmpty();
    }
  }

  private static OpBlockGroupChecksumProto.Builder good() {
    ExtendedBlock group = new ExtendedBlock("pool", -16, LENGTH, 1);
    return OpBlockGroupChecksumProto.newBuilder()
        .setHeader(
            BaseHeaderProto.newBuilder()
                .setBlock(PBHelperClient.convert(group))
                .setToken(PBHelperClient.convert(new Token<>())))
        .setDatanodes(
            PBHelperClient.convertToProto(new DatanodeInfo[] {DFSTestUtil.getLocalDatanodeInfo()}))
        .addBlockTokens(PBHelperClient.convert(new Token<>()))
        .addBlockIndices(0)
        .setEcPolicy(policy("clay27", 6, CELL))
        .setRequestedNumBytes(LENGTH);
  }

  private static ErasureCodingPolicyProto policy(String codec, int k, int cell) {
    return PBHelperClient.convertErasureCodingPolicy(
        new ErasureCodingPolicy(new ECSchema(codec, k, 3), cell, (byte) 70));
  }

  private static Optional<GroupRequest> decode(OpBlockGroupChecksumProto.Builder request)
      throws IOException {
    return GroupRequest.decode(request.build().toByteArray(), 4 * CELL);
  }
}
