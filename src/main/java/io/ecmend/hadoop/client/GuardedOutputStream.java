package io.ecmend.hadoop.client;

import io.ecmend.code.Subsets;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.EcmendOutputStreamBase;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;

/**
 * Writes a file under a code that is not MDS. Hadoop calls a group written once any k of its blocks
 * are; this stream also demands that those blocks can be decoded.
 */
public final class GuardedOutputStream extends EcmendOutputStreamBase {
  private final Engine engine;

  private GuardedOutputStream(DFSOutputStream stock, Engine engine) throws IOException {
    super(stock, engine.policy());
    this.engine = engine;
  }

  /** A running stream in the place of one that has written nothing. */
  static DFSOutputStream replacing(DFSOutputStream stock, Engine engine) throws IOException {
    GuardedOutputStream guarded = new GuardedOutputStream(stock, engine);
    guarded.replace(stock);
    return guarded;
  }

  @Override
  protected void checkWritten(ExtendedBlock id, BitSet lostBlocks) throws IOException {
    BlockGroup group = new BlockGroup(id, engine.policy(), List.of(), /* complete= */ true);
    BitSet written = Subsets.complement(lostBlocks, group.blocks());
    if (!group.canRebuild(engine.planner(), written, lostBlocks)) {
      throw new IOException(
          "the write of "
              + src
              + " failed: blocks "
              + lostBlocks
              + " of "
              + group
              + " could not be written, and the others do not suffice to decode them");
    }
  }
}
