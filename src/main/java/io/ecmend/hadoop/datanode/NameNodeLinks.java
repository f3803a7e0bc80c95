package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.internals.PrivateMethod;
import java.util.List;
import java.util.Objects;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolClientSideTranslatorPB;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolPB;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.protocol.DatanodeRegistration;
import org.jspecify.annotations.Nullable;

/** A DataNode's own connections to its NameNodes, which Hadoop keeps to its package. */
final class NameNodeLinks {
  private final DataNode dataNode;
  private final PrivateMethod pools = new PrivateMethod(DataNode.class, "getAllBpOs");
  private final PrivateMethod active;
  private final PrivateField<DatanodeRegistration> registration;
  private final PrivateField<DatanodeProtocolPB> proxy =
      new PrivateField<>(
          DatanodeProtocolClientSideTranslatorPB.class, "rpcProxy", DatanodeProtocolPB.class);

  /** Throws if this Hadoop's classes are not as expected. */
  NameNodeLinks(DataNode dataNode) throws ReflectiveOperationException {
    this.dataNode = dataNode;
    Class<?> pool = PrivateField.classBeside(DataNode.class, "BPOfferService");
    active = new PrivateMethod(pool, "getActiveNN");
    registration = new PrivateField<>(pool, "bpRegistration", DatanodeRegistration.class);
  }

  /** One object for each nameservice. */
  List<?> pools() {
    return (List<?>) Objects.requireNonNull(pools.call(dataNode));
  }

  /** Null while the nameservice has no active NameNode. */
  @Nullable DatanodeProtocolPB active(Object pool) {
    Object translator = active.call(pool);
    return translator == null ? null : proxy.get(translator);
  }

  /** Another object each time that the DataNode registers, as after a NameNode's restart. */
  @Nullable Object registration(Object pool) {
    return registration.find(pool).orElse(null);
  }
}
