package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.drain.Offer;
import io.ecmend.hadoop.drain.Reply;
import io.ecmend.hadoop.internals.PrivateField;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.hadoop.hdfs.protocol.proto.HdfsServerProtos.VersionRequestProto;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolPB;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.NameNodeRpcServer;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.thirdparty.protobuf.BlockingService;
import org.apache.hadoop.thirdparty.protobuf.Descriptors.MethodDescriptor;
import org.apache.hadoop.thirdparty.protobuf.Descriptors.ServiceDescriptor;
import org.apache.hadoop.thirdparty.protobuf.Message;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.jspecify.annotations.Nullable;

/**
 * Stands before the NameNode's service for DataNodes. It answers the calls that carry an {@link
 * Offer}, and hands all others on untouched.
 */
final class OfferService implements BlockingService {
  private final BlockingService stock;
  private final Function<Offer, Optional<Reply>> dispatcher;
  private final Failures failures;

  /** Hadoop's part of the answer, which takes its lock to make, and which the caller ignores. */
  private volatile @Nullable Message version;

  private OfferService(
      BlockingService stock, Function<Offer, Optional<Reply>> dispatcher, Failures failures) {
    this.stock = stock;
    this.dispatcher = dispatcher;
    this.failures = failures;
  }

  /** The servers that DataNodes may call. */
  static List<RPC.Server> servers(NameNode nameNode) throws ReflectiveOperationException {
    List<RPC.Server> servers = new ArrayList<>();
    for (String name : List.of("clientRpcServer", "serviceRpcServer")) {
      new PrivateField<>(NameNodeRpcServer.class, name, RPC.Server.class)
          .find(nameNode.getRpcServer())
          .ifPresent(servers::add);
    }
    return servers;
  }

  /** Changes nothing if it throws. */
  static void install(
      NameNode nameNode, Function<Offer, Optional<Reply>> dispatcher, Failures failures)
      throws ReflectiveOperationException {
    Map<RPC.Server, BlockingService> stock = new LinkedHashMap<>();
    for (RPC.Server server : servers(nameNode)) {
      stock.put(server, serviceOf(server));
    }
    // The server reads its table without a lock. This only replaces the value under a key.
    stock.forEach(
        (server, service) ->
            server.addProtocol(
                RPC.RpcKind.RPC_PROTOCOL_BUFFER,
                DatanodeProtocolPB.class,
                new OfferService(service, dispatcher, failures)));
  }

  private static BlockingService serviceOf(RPC.Server server) throws ReflectiveOperationException {
    Class<?> entry = PrivateField.classBeside(RPC.class, "RPC$Server$ProtoClassProtoImpl");
    PrivateField<?> protocol = new PrivateField<>(entry, "protocolClass", Class.class);
    PrivateField<Object> service = new PrivateField<>(entry, "protocolImpl", Object.class);
    List<?> tables =
        new PrivateField<>(RPC.Server.class, "protocolImplMapArray", ArrayList.class).get(server);
    for (Object table : tables) {
      for (Object registered : ((Map<?, ?>) table).values()) {
        if (protocol.get(registered) == DatanodeProtocolPB.class
            && service.get(registered) instanceof BlockingService found) {
          return found;
        }
      }
    }
    throw new NoSuchFieldException("the NameNode's service for DataNodes");
  }

  @Override
  public Message callBlockingMethod(
      MethodDescriptor method, RpcController controller, Message request) throws ServiceException {
    Optional<Reply> reply = Optional.empty();
    if (request instanceof VersionRequestProto) {
      try {
        reply = Offer.open(request.getUnknownFields()).flatMap(dispatcher);
      } catch (IOException | RuntimeException | LinkageError | AssertionError e) {
        failures.note(e);
      }
    }
    Message known = version;
    if (reply.isEmpty()) {
      return stock.callBlockingMethod(method, controller, request);
    } else if (known == null) {
      known = stock.callBlockingMethod(method, controller, request);
      version = known;
    }
    try {
      return known.toBuilder().setUnknownFields(reply.get().seal()).build();
    } catch (IOException | RuntimeException | LinkageError e) {
      failures.note(e);
      return known;
    }
  }

  @Override
  public ServiceDescriptor getDescriptorForType() {
    return stock.getDescriptorForType();
  }

  @Override
  public Message getRequestPrototype(MethodDescriptor method) {
    return stock.getRequestPrototype(method);
  }

  @Override
  public Message getResponsePrototype(MethodDescriptor method) {
    return stock.getResponsePrototype(method);
  }
}
