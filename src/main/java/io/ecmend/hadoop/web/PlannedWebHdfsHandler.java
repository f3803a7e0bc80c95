package io.ecmend.hadoop.web;

import io.ecmend.hadoop.client.Writes;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.netty.handler.stream.ChunkedWriteHandler;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.apache.hadoop.hdfs.server.datanode.web.webhdfs.WebHdfsHandler;
import org.apache.hadoop.hdfs.web.JsonUtil;
import org.apache.hadoop.hdfs.web.resources.BufferSizeParam;
import org.apache.hadoop.hdfs.web.resources.LengthParam;
import org.apache.hadoop.hdfs.web.resources.NamenodeAddressParam;
import org.apache.hadoop.hdfs.web.resources.OffsetParam;
import org.apache.hadoop.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * Answers reads and file checksums with ecmend's client, away from Netty's threads, and guards
 * uploads. Only the NameNode knows a file's policy, so that one client opens every file, and gives
 * Hadoop's own stream for those that are not ecmend's. Hadoop's handler finds out who is asking,
 * logs the request, and serves all other operations.
 */
final class PlannedWebHdfsHandler extends WebHdfsHandler {
  private final WebInternals internals;
  private final CallersClients clients;
  private final Configuration conf;
  private Map<String, List<String>> query = Map.of();

  /** Whether a worker has this handler's fields. Its answer ends the connection. */
  private boolean handedOver;

  private volatile boolean downloading;

  PlannedWebHdfsHandler(
      WebInternals internals,
      CallersClients clients,
      Configuration conf,
      Configuration confForCreate)
      throws IOException {
    super(conf, confForCreate);
    this.internals = internals;
    this.clients = clients;
    this.conf = conf;
  }

  @Override
  public void channelRead0(ChannelHandlerContext context, HttpRequest request) throws Exception {
    if (handedOver) {
      return;
    }
    query = new QueryStringDecoder(request.uri()).parameters();
    handedOver = request.method().equals(HttpMethod.GET) && (is("OPEN") || is("GETFILECHECKSUM"));
    if (handedOver) {
      Workers.POOL.execute(() -> answer(context, request));
    } else {
      super.channelRead0(context, request);
    }
  }

  private void answer(ChannelHandlerContext context, HttpRequest request) {
    try {
      if (context.channel().isActive()) {
        super.channelRead0(context, request);
      }
    } catch (Exception | Error e) {
      exceptionCaught(context, e);
    }
  }

  @Override
  public void handle(ChannelHandlerContext context, HttpRequest request)
      throws IOException, URISyntaxException {
    if (!handedOver) {
      super.handle(context, request);
      guardUpload(context);
    } else if (is("OPEN")) {
      open(context);
    } else {
      checksum(context);
    }
  }

  /** Within a body, the text of an error would pass for the file's bytes. */
  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // There is nobody left to tell.
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (downloading) {
      context.close();
    } else {
      super.exceptionCaught(context, cause);
    }
  }

  private DFSClient newClient() throws IOException {
    return clients.make(
        String.valueOf(new NamenodeAddressParam(parameter(NamenodeAddressParam.NAME)).getValue()));
  }

  private void open(ChannelHandlerContext context) throws IOException {
    int bufferSize = new BufferSizeParam(parameter(BufferSizeParam.NAME)).getValue(conf);
    long offset = new OffsetParam(parameter(OffsetParam.NAME)).getOffset();
    long asked = new LengthParam(parameter(LengthParam.NAME)).getLength();
    DFSClient client = newClient();
    DFSInputStream stream = null;
    HdfsDataInputStream file = null;
    try {
      stream = client.open(internals.path.get(this), bufferSize, /* verifyChecksum= */ true);
      file = client.createWrappedInputStream(stream);
      file.seek(offset);
      long length = Math.min(file.getVisibleLength() - offset, asked < 0 ? Long.MAX_VALUE : asked);
      DefaultHttpResponse head =
          new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK);
      head.headers()
          .set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_METHODS, HttpMethod.GET)
          .set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_ORIGIN, "*");
      downloading = true;
      new Download(context, Workers.POOL, client, file, length)
          .start(describe(head, APPLICATION_OCTET_STREAM, length));
      internals.response.set(this, head);
    } catch (IOException | RuntimeException | Error e) {
      downloading = false;
      IOUtils.closeStreams(file, stream, client);
      throw e;
    }
  }

  private void checksum(ChannelHandlerContext context) throws IOException {
    byte[] json;
    try (DFSClient client = newClient()) {
      json =
          JsonUtil.toJsonString(client.getFileChecksum(internals.path.get(this), Long.MAX_VALUE))
              .getBytes(StandardCharsets.UTF_8);
    }
    DefaultHttpResponse whole =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1, HttpResponseStatus.OK, Unpooled.wrappedBuffer(json));
    internals.response.set(this, whole);
    context
        .writeAndFlush(describe(whole, APPLICATION_JSON_UTF8, json.length))
        .addListener(ChannelFutureListener.CLOSE);
  }

  private static DefaultHttpResponse describe(
      DefaultHttpResponse answer, String type, long length) {
    answer
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, type)
        .set(HttpHeaderNames.CONTENT_LENGTH, length)
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
    return answer;
  }

  /**
   * Hadoop has created the file and put its writer in this handler's place, but written nothing.
   */
  private void guardUpload(ChannelHandlerContext context) {
    ChannelHandler writer = context.pipeline().last();
    if (internals.writer.isInstance(writer)
        && internals.writersStream.get(writer) instanceof HdfsDataOutputStream stock) {
      try {
        internals.writersStream.set(
            writer, Writes.guard(internals.writersClient.get(writer), conf, stock));
      } catch (IOException | RuntimeException e) {
        // The writer closes its client, and answers as this handler would have.
        context.pipeline().context(ChunkedWriteHandler.class).fireExceptionCaught(e);
      }
    }
  }

  private boolean is(String operation) {
    return operation.equalsIgnoreCase(parameter("op"));
  }

  private @Nullable String parameter(String name) {
    List<String> values = query.get(name);
    return values == null ? null : values.get(0);
  }
}
