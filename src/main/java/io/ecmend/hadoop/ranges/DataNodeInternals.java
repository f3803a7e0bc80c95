package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.internals.PrivateMethod;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.EcmendVersions;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.sasl.SaslDataTransferServer;
import org.apache.hadoop.hdfs.server.datanode.DNConf;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.util.VersionInfo;
import org.jspecify.annotations.Nullable;

/** What Hadoop's own read uses of a DataNode, and keeps to its package. */
final class DataNodeInternals {
  final DataNode dataNode;
  final PrivateField<SaslDataTransferServer> saslServer;

  private final PrivateField<?> transferServer;
  private final Optional<PrivateField<DataTransferThrottler>> readThrottler;
  private final Optional<PrivateMethod> readerBegins;
  private final Optional<PrivateMethod> readerEnds;
  private final PrivateField<Integer> transferThreads;
  private final PrivateField<Boolean> tokensEnabled;
  private final PrivateField<Boolean> transferToAllowed;
  private final PrivateField<Boolean> dropsCacheBehind;
  private final PrivateField<Integer> keepAlive;
  private final PrivateMethod handleBadBlock;
  private final PrivateMethod countNetworkError;

  /** Throws if this Hadoop's classes are not as expected. */
  DataNodeInternals(DataNode dataNode) throws ReflectiveOperationException {
    this.dataNode = dataNode;
    Class<?> node = DataNode.class;
    Class<?> server = PrivateField.classBeside(node, "DataXceiverServer");
    saslServer = new PrivateField<>(node, "saslServer", SaslDataTransferServer.class);
    transferServer = new PrivateField<>(node, "xserver", server);
    transferThreads = new PrivateField<>(server, "maxXceiverCount", int.class);
    readThrottler =
        PrivateField.firstOf(
            server, List.of(EcmendVersions.READ_THROTTLER), DataTransferThrottler.class);
    if (readThrottler.isEmpty() && !VersionInfo.getVersion().startsWith("3.3.")) {
      throw new NoSuchFieldException(EcmendVersions.READ_THROTTLER);
    }
    readerBegins = PrivateMethod.ifPresent(DataNodeMetrics.class, EcmendVersions.READER_BEGINS);
    readerEnds = PrivateMethod.ifPresent(DataNodeMetrics.class, EcmendVersions.READER_ENDS);
    tokensEnabled = new PrivateField<>(node, "isBlockTokenEnabled", boolean.class);
    transferToAllowed = new PrivateField<>(DNConf.class, "transferToAllowed", boolean.class);
    dropsCacheBehind = new PrivateField<>(DNConf.class, "dropCacheBehindReads", boolean.class);
    keepAlive = new PrivateField<>(DNConf.class, "socketKeepaliveTimeout", int.class);
    handleBadBlock =
        new PrivateMethod(
            node, "handleBadBlock", ExtendedBlock.class, IOException.class, boolean.class);
    countNetworkError = new PrivateMethod(node, "incrDatanodeNetworkErrors", String.class);
  }

  /** It can be reconfigured while the DataNode runs. */
  @Nullable DataTransferThrottler readThrottler() {
    return readThrottler.map(field -> field.get(transferServer.get(dataNode))).orElse(null);
  }

  /** The most that the DataNode starts, which can be reconfigured too. */
  int transferThreads() {
    return transferThreads.get(transferServer.get(dataNode));
  }

  /** Moves the DataNode's gauge of threads that serve reads. */
  void countReader(boolean begins) {
    (begins ? readerBegins : readerEnds).ifPresent(method -> method.call(dataNode.getMetrics()));
  }

  /** Known only once a block pool has registered. */
  boolean tokensEnabled() {
    return tokensEnabled.get(dataNode);
  }

  boolean transferToAllowed() {
    return transferToAllowed.get(dataNode.getDnConf());
  }

  boolean dropsCacheBehind() {
    return dropsCacheBehind.get(dataNode.getDnConf());
  }

  int keepAliveMillis() {
    return keepAlive.get(dataNode.getDnConf());
  }

  /** Has the block scanned or reported, if the failure is one that the DataNode blames on it. */
  void handleBadBlock(ExtendedBlock block, IOException failure) {
    handleBadBlock.call(dataNode, block, failure, false);
  }

  void countNetworkError(String remoteAddress) {
    countNetworkError.call(dataNode, remoteAddress.split(":", 2)[0]);
  }
}
