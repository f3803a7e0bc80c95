package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.internals.PrivateField;
import java.util.Optional;
import org.apache.commons.lang3.ThreadUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.Daemon;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds the DataNode that is making a plugin. It makes all its plugins as soon as its threads run,
 * but introduces itself only by starting them in turn, and may take orders long before that.
 */
final class StartingDataNode {
  private static final Logger LOG = LoggerFactory.getLogger(StartingDataNode.class);

  private StartingDataNode() {}

  /** The running DataNode with this very configuration, by way of its data transfer thread. */
  @SuppressWarnings("ReferenceEquality") // The DataNodes of one JVM may have equal settings.
  static Optional<DataNode> with(Configuration conf) {
    try {
      Class<?> server = PrivateField.classBeside(DataNode.class, "DataXceiverServer");
      PrivateField<DataNode> owner = new PrivateField<>(server, "datanode", DataNode.class);
      return ThreadUtils.getAllThreads().stream()
          .filter(Daemon.class::isInstance)
          .map(thread -> ((Daemon) thread).getRunnable())
          .filter(server::isInstance)
          .map(owner::get)
          .filter(dataNode -> dataNode.getConf() == conf)
          .findAny();
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      LOG.info("ecmend waits for its turn among the DataNode's plugins: {}", e.toString());
      return Optional.empty();
    }
  }
}
