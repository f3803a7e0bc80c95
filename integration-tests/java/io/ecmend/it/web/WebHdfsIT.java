package io.ecmend.it.web;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Web.assertReadsFromSeveralOffsets;
import static io.ecmend.it.fixture.Web.open;
import static io.ecmend.it.fixture.Web.user;
import static io.ecmend.it.fixture.Web.web;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Web.Curl;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * WebHDFS through {@code webhdfs://} and {@code curl}. Degraded files are served, a failed read
 * never looks complete, and an upload that could not be decoded fails.
 */
@Tag("each-hadoop")
@Tag("oldest-hadoop")
class WebHdfsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();
  private final long lentBefore = Cluster.lentBytes();

  @AfterEach
  void everyStreamWasClosed() throws Exception {
    Cluster.await("the buffers", () -> Cluster.lentBytes() == lentBefore);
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
