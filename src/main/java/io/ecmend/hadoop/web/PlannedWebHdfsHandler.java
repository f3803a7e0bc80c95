package io.ecmend.hadoop.web;

import io.ecmend.catalog.Codecs;
import io.ecmend.hadoop.client.EcmendClient;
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
import io.netty.handler.stream.ChunkedStream;
import io.netty.handler.stream.ChunkedWriteHandler;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.datanode.web.webhdfs.WebHdfsHandler;
import org.apache.hadoop.hdfs.web.JsonUtil;
import org.apache.hadoop.hdfs.web.resources.LengthParam;
import org.apache.hadoop.hdfs.web.resources.NamenodeAddressParam;
import org.apache.hadoop.hdfs.web.resources.OffsetParam;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.LimitInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads files under ecmend's policies with ecmend's client, and guards their uploads. Hadoop's
 * handler has found out who is asking, and serves all other files and operations.
 */
final class PlannedWebHdfsHandler extends WebHdfsHandler {
  private static final int CHUNK_BYTES = 64 << 10;

  private final WebInternals internals;
  private final Configuration conf;
  private Map<String, List<String>> query = Map.of();

  PlannedWebHdfsHandler(WebInternals internals, Configuration conf, Configuration confForCreate)
      throws IOException {
    super(conf, confForCreate);
    this.internals = internals;
    this.conf = conf;
  }

  @Override
  public void handle(ChannelHandlerContext context, HttpRequest request)
      throws IOException, URISyntaxException {
    query = new QueryStringDecoder(request.uri()).parameters();
    String operation = parameter("op");
    boolean opens = "OPEN".equalsIgnoreCase(operation);
    if (request.method().equals(HttpMethod.GET)
        && (opens || "GETFILECHECKSUM".equalsIgnoreCase(operation))) {
      String nameNode = new NamenodeAddressParam(parameter(NamenodeAddressParam.NAME)).getValue();
      DFSClient client = new EcmendClient(URI.create("hdfs://" + nameNode), conf, null);
      // However the answer ends, Hadoop then closes the connection.
      closeWith(context, client);
      String path = internals.path.get(this);
      if (isOurs(client, path)) {
        if (opens) {
          open(context, client, path);
        } else {
          checksum(context, client, path);
        }
        return;
      }
    }
    super.handle(context, request);
    guardUpload(context);
  }

  private static boolean isOurs(DFSClient client, String path) {
    try {
      ErasureCodingPolicy policy = client.getErasureCodingPolicy(path);
      return policy != null && Codecs.find(policy.getCodecName()).isPresent();
    } catch (IOException hadoopWillMeetItToo) {
      return false;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The answer's last step has nobody to tell.
  private void open(ChannelHandlerContext context, DFSClient client, String path)
      throws IOException {
    long offset = new OffsetParam(parameter(OffsetParam.NAME)).getOffset();
    long asked = new LengthParam(parameter(LengthParam.NAME)).getLength();
    HdfsDataInputStream file = client.createWrappedInputStream(client.open(path));
    closeWith(context, file);
    file.seek(offset);
    long length = Math.min(file.getVisibleLength() - offset, asked < 0 ? Long.MAX_VALUE : asked);
    if (length > 0) {
      // A read that fails at once gets an error's status. A later one falls short of its length.
      file.readByte();
      file.seek(offset);
    }
    DefaultHttpResponse head = new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK);
    head.headers()
        .set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_METHODS, HttpMethod.GET)
        .set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_ORIGIN, "*");
    context.write(describe(head, APPLICATION_OCTET_STREAM, length));
    InputStream body = new LimitInputStream(file, length);
    context
        .writeAndFlush(new ChunkedStream(body, CHUNK_BYTES))
        .addListener(ChannelFutureListener.CLOSE);
  }

  private void checksum(ChannelHandlerContext context, DFSClient client, String path)
      throws IOException {
    byte[] json =
        JsonUtil.toJsonString(client.getFileChecksum(path, Long.MAX_VALUE))
            .getBytes(StandardCharsets.UTF_8);
    DefaultHttpResponse whole =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1, HttpResponseStatus.OK, Unpooled.wrappedBuffer(json));
    context
        .writeAndFlush(describe(whole, APPLICATION_JSON_UTF8, json.length))
        .addListener(ChannelFutureListener.CLOSE);
  }

  private DefaultHttpResponse describe(DefaultHttpResponse answer, String type, long length) {
    answer
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, type)
        .set(HttpHeaderNames.CONTENT_LENGTH, length)
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
    internals.response.set(this, answer);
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

  private static void closeWith(ChannelHandlerContext context, Closeable resource) {
    context.channel().closeFuture().addListener(closed -> IOUtils.closeStream(resource));
  }

  private @Nullable String parameter(String name) {
    List<String> values = query.get(name);
    return values == null ? null : values.get(0);
  }
}
