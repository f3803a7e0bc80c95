package io.ecmend.it;

import static io.ecmend.it.Cluster.BLOCK_SIZE;
import static io.ecmend.it.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.security.token.delegation.DelegationTokenIdentifier;
import org.apache.hadoop.hdfs.web.WebHdfsFileSystem;
import org.apache.hadoop.security.token.Token;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** WebHDFS through {@code webhdfs://} and {@code curl}. */
@Tag("each-hadoop")
@Tag("oldest-hadoop")
class WebHdfsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();
  private final long lentBefore = Cluster.lentBytes();

  /** What {@code curl} printed, and its exit code. */
  static final class Curl {
    final byte[] body;
    final int exit;

    Curl(String url, String... options) throws Exception {
      List<String> command = new ArrayList<>(List.of("curl", "-sL", "--noproxy", "*", url));
      command.addAll(List.of(options));
      Process process = new ProcessBuilder(command).start();
      body = process.getInputStream().readAllBytes();
      exit = process.waitFor();
    }
  }

  @AfterEach
  void everyStreamWasClosed() throws Exception {
    Cluster.await("the buffers", () -> Cluster.lentBytes() == lentBefore);
  }

  static FileSystem web(Cluster cluster) throws IOException {
    return FileSystem.newInstance(URI.create("webhdfs://" + address(cluster)), cluster.conf);
  }

  private static String address(Cluster cluster) {
    return "localhost:" + cluster.mini.getNameNode().getHttpAddress().getPort();
  }

  private static String open(Cluster cluster, Path path, String more) {
    return "http://" + address(cluster) + "/webhdfs/v1" + path + "?op=OPEN" + more;
  }

  /** Takes a delegation token on a secure cluster, and else null. */
  static void assertReadsFromSeveralOffsets(
      Cluster cluster, StoredFile file, Token<DelegationTokenIdentifier> token) throws Exception {
    String user = token == null ? user() : "&delegation=" + token.encodeToUrlString();
    FileSystem web = web(cluster);
    ((WebHdfsFileSystem) web).setDelegationToken(token);
    try (web;
        FSDataInputStream in = web.open(file.path)) {
      int end = file.bytes.length;
      for (int offset : new int[] {0, MIB - 1, 4 * MIB + 12_345, end - 1}) {
        in.seek(offset);
        byte[] read = in.readNBytes(2 * MIB);
        assertThat(read).hasSize(Math.min(2 * MIB, end - offset));
        file.assertRange(offset, read);
        for (int length : new int[] {70_001, end}) {
          String range = "&offset=" + offset + (length == end ? "" : "&length=" + length);
          Curl curl = new Curl(open(cluster, file.path, user + range), "--fail");
          assertThat(curl.exit).isZero();
          assertThat(curl.body.length).isEqualTo(Math.min(length, end - offset));
          file.assertRange(offset, curl.body);
        }
      }
    }
  }

  private static String user() {
    return "&user.name=" + System.getProperty("user.name");
  }

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, "RS-6-3-1024k"})
  void withThreeBlocksLost(String policy) throws Exception {
    Path path = new Path(cluster.directory(policy), "file");
    byte[] bytes = StoredFile.randomBytes(7 * MIB + 3);
    try (FileSystem web = web(cluster)) {
      DFSTestUtil.writeFile(web, path, bytes);
      try (StoredFile file = new StoredFile(cluster, path, bytes)) {
        Object checksum = cluster.fs.getFileChecksum(path);
        file.lose(0, 1, 4);
        assertReadsFromSeveralOffsets(cluster, file, null);
        if (policy.equals(HASHTAG)) {
          assertThat(web.getFileChecksum(path)).isEqualTo(checksum);
        }
      }
    }
  }

  @Test
  void aFailedReadNeverLooksComplete() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB);
        Faults faults = Faults.inject();
        FileSystem web = web(cluster)) {
      file.lose(1, 2, 3);
      faults.refuseRead = index -> index == 4;
      Curl late = new Curl(open(cluster, file.path, user()), "--fail");
      assertThat(late.exit).as("curl's code for a partial file").isEqualTo(18);
      file.assertRange(0, late.body);

      URI atOnce = URI.create(open(cluster, file.path, user() + "&offset=" + MIB));
      HttpURLConnection early = (HttpURLConnection) atOnce.toURL().openConnection();
      assertThat(early.getResponseCode()).isGreaterThanOrEqualTo(400);
      assertThat(new String(early.getErrorStream().readAllBytes(), StandardCharsets.UTF_8))
          .contains("is not recoverable");
      assertThatThrownBy(() -> file.assertReads(web)).isInstanceOf(IOException.class);
    }
  }

  @Test
  void anUploadThatCouldNotBeDecodedFails() throws Exception {
    Path path = new Path(cluster.directory("PYRAMID-6-4-1024k"), "file");
    byte[] bytes = StoredFile.randomBytes(3 * BLOCK_SIZE);
    try (Faults faults = Faults.inject();
        FileSystem web = web(cluster)) {
      DFSTestUtil.writeFile(web, path, bytes);
      new StoredFile(cluster, path, bytes).assertReads(web);

      faults.failWrite = index -> (index >= 0 && index < 3) || index == 8;
      FSDataOutputStream out = web.create(path);
      out.write(bytes);
      assertThatThrownBy(out::close).hasMessageContaining("blocks {0, 1, 2, 8}");
      assertThat(cluster.fs.isFileClosed(path)).isFalse();

      assertThatThrownBy(
              () -> web.create(path.suffix("2"), false, 4096, (short) 1, 3 * MIB / 2).close())
          .hasMessageContaining("cell size");
    } finally {
      cluster.delete(path.getParent());
    }
  }
}
