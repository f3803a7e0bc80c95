package io.ecmend.hadoop.web;

import io.ecmend.hadoop.entry.Support;
import io.ecmend.hadoop.internals.PrivateField;
import io.netty.handler.codec.http.DefaultHttpResponse;
import java.io.OutputStream;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.server.datanode.web.webhdfs.WebHdfsHandler;

/** The private fields of Hadoop's WebHDFS handlers that the hook uses. */
final class WebInternals {
  final PrivateField<String> path;

  /** Hadoop's request log takes the status from it. */
  final PrivateField<DefaultHttpResponse> response;

  /** The handler that takes the body of an upload. */
  final Class<?> writer;

  final PrivateField<DFSClient> writersClient;
  final PrivateField<OutputStream> writersStream;

  /** Throws if this Hadoop's classes are not as expected. */
  WebInternals() throws ReflectiveOperationException {
    String problem = Support.clientProblem();
    if (problem != null) {
      throw new IllegalArgumentException(problem);
    }
    path = new PrivateField<>(WebHdfsHandler.class, "path", String.class);
    response = new PrivateField<>(WebHdfsHandler.class, "resp", DefaultHttpResponse.class);
    writer = PrivateField.classBeside(WebHdfsHandler.class, "HdfsWriter");
    writersClient = new PrivateField<>(writer, "client", DFSClient.class);
    writersStream = new PrivateField<>(writer, "out", OutputStream.class);
  }
}
