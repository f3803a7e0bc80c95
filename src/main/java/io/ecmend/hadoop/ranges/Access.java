package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.IOException;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.SecretManager.InvalidToken;
import org.apache.hadoop.security.token.Token;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Whether a caller may read a block, as Hadoop would judge it. */
final class Access {
  private static final Logger LOG = LoggerFactory.getLogger(Access.class);

  private Access() {}

  static void check(
      DataNodeInternals node, Peer peer, ExtendedBlock block, Token<BlockTokenIdentifier> token)
      throws Refusal {
    try {
      node.dataNode.getDNRegistrationForBP(block.getBlockPoolId());
    } catch (IOException e) {
      // Until then the DataNode does not know whether to ask for tokens. Hadoop's read waits.
      throw new Refusal(RangeStatus.USE_READ_BLOCK, "its block pool is not registered here");
    }
    if (node.tokensEnabled()) {
      try {
        node.dataNode
            .getBlockPoolTokenSecretManager()
            .checkAccess(token, null, block, BlockTokenIdentifier.AccessMode.READ, null, null);
      } catch (InvalidToken | RuntimeException | OutOfMemoryError e) {
        // Hadoop's parser believes any length that a forged token states.
        LOG.warn(
            "Block token verification failed for {}: {}", peer, Refusal.printable(e.toString()));
        throw new Refusal(RangeStatus.BAD_TOKEN, "the token does not allow reading " + block);
      }
    }
  }
}
