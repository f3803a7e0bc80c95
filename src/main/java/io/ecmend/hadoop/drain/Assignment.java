package io.ecmend.hadoop.drain;

import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;

/**
 * One leaving block for a DataNode to rebuild onto its own disk.
 *
 * @param order as for a repair, but its first source is the leaving replica, which only serves to
 *     check the result. Its excluded indices are those of the sources that are leaving too.
 */
public record Assignment(long id, BlockECReconstructionInfo order) {}
