package io.ecmend.hadoop.web;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.metrics.HookStatus;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpRequest;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.web.DatanodeHttpServer;
import org.apache.hadoop.hdfs.server.datanode.web.webhdfs.WebHdfsHandler;

/**
 * Adds one handler after the filters of a DataNode's web servers. The setting that lists those
 * would not do: it holds the CSRF filter and the operator's own, and one list replaces another.
 */
public final class WebHdfsHook {
  /** The setting that leaves WebHDFS to Hadoop. */
  public static final String ENABLED_KEY = "ecmend.webhdfs.enabled";

  private WebHdfsHook() {}

  /** Takes over the DataNode's new WebHDFS requests if it may and can, and returns the state. */
  public static String install(DataNode dataNode) {
    return HookStatus.attempt(
        dataNode.getConf(),
        ENABLED_KEY,
        "WebHDFS on this DataNode refuses most degraded reads under ecmend's policies",
        () -> addHandler(dataNode));
  }

  private static void addHandler(DataNode dataNode) throws ReflectiveOperationException {
    Class<DatanodeHttpServer> type = DatanodeHttpServer.class;
    DatanodeHttpServer web = new PrivateField<>(DataNode.class, "httpServer", type).get(dataNode);
    ChannelHandler diverter =
        new Diverter(
            new WebInternals(),
            PrivateField.classBeside(type, "URLDispatcher"),
            dataNode.getConf(),
            new PrivateField<>(type, "confForCreate", Configuration.class).get(web));
    List<Runnable> changes = new ArrayList<>();
    for (String name : List.of("httpServer", "httpsServer")) {
      ServerBootstrap server = new PrivateField<>(type, name, ServerBootstrap.class).get(web);
      if (server != null) {
        ChannelHandler initializer = server.config().childHandler();
        PrivateField<ChannelHandler[]> filters =
            new PrivateField<>(initializer.getClass(), "val$handlers", ChannelHandler[].class);
        changes.add(
            () -> filters.set(initializer, ArrayUtils.add(filters.get(initializer), diverter)));
      }
    }
    changes.forEach(Runnable::run);
  }

  /** Does for a WebHDFS request what Hadoop's dispatcher would, with a subclass of its handler. */
  @ChannelHandler.Sharable
  private static final class Diverter extends ChannelInboundHandlerAdapter {
    private final WebInternals internals;
    private final Class<?> dispatcher;
    private final CallersClients clients;
    private final Configuration conf;
    private final Configuration confForCreate;

    Diverter(
        WebInternals internals,
        Class<?> dispatcher,
        Configuration conf,
        Configuration confForCreate) {
      this.internals = internals;
      this.dispatcher = dispatcher;
      this.clients = new CallersClients(conf);
      this.conf = conf;
      this.confForCreate = confForCreate;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) throws IOException {
      ChannelHandler last = context.pipeline().last();
      if (message instanceof HttpRequest request
          && request.uri().startsWith(WebHdfsHandler.WEBHDFS_PREFIX)
          && dispatcher.isInstance(last)) {
        context
            .pipeline()
            .replace(
                last,
                WebHdfsHandler.class.getSimpleName(),
                new PlannedWebHdfsHandler(internals, clients, conf, confForCreate));
      }
      context.fireChannelRead(message);
    }
  }
}
