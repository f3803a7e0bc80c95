package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A stream gives the bytes of the file that it opened, to their end, or throws. */
@Tag("each-hadoop")
class ReplacedFileIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final int CELL = 9 << 10;
  private static final int GROUP = 6 * CELL;

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, "RS-6-3-1024k"})
  void overwrittenByAnEmptyFileWhoseBlocksAreGone(String policy) throws Exception {
    try (StoredFile file = cluster.store(policy, 12 * MIB);
        FSDataInputStream in = cluster.fs.open(file.path)) {
      List<java.nio.file.Path> blocks = new ArrayList<>();
      for (Replica replica : file.groups().get(0).replicas()) {
        blocks.add(file.blockFile(replica));
      }
      in.readFully(new byte[100]);
      cluster.fs.create(file.path, true).close();
      awaitDeletion(blocks);
      if (policy.equals(HASHTAG)) {
        assertThatThrownBy(in::readAllBytes).hasMessageContaining("replaced");
        assertThatThrownBy(() -> in.read(7 * MIB, new byte[1], 0, 1))
            .isInstanceOf(IOException.class);
      } else {
        // The control has a reader open on each data block, which outlives the deletion.
        assertThat(in.readAllBytes()).hasSize(12 * MIB - 100);
      }
    }
  }

  /** The stream knows only the first group and the last, and must ask for the others by path. */
  @ParameterizedTest
  @ValueSource(strings = {"deleted", "empty", "shorter", "alike", "longer", "RS", "replicated"})
  void aStreamNeverGoesOnInAnotherFile(String other) throws Exception {
    try (StoredFile file = cluster.store(policy(), 4 * GROUP, CELL);
        FileSystem fs = shortSighted();
        FSDataInputStream in = fs.open(file.path)) {
      file.assertRange(0, in.readNBytes(100));
      Path next = file.path.suffix(".new");
      var builder = cluster.fs.createFile(next).blockSize(other.equals("RS") ? MIB : CELL);
      if (other.equals("RS")) {
        builder.ecPolicyName("RS-6-3-1024k");
      } else if (other.equals("replicated")) {
        builder.replicate().blockSize(GROUP);
      }
      try (FSDataOutputStream out = builder.build()) {
        int groups =
            switch (other) {
              case "empty" -> 0;
              case "shorter" -> 2;
              case "longer" -> 5;
              default -> 4;
            };
        out.write(new byte[groups * GROUP]);
      }
      cluster.fs.rename(next, file.path, Options.Rename.OVERWRITE);
      if (other.equals("deleted")) {
        cluster.fs.delete(file.path, false);
      }
      assertThatThrownBy(in::readAllBytes)
          .isInstanceOf(IOException.class)
          .hasMessageContaining(other.equals("deleted") ? "does not exist" : "replaced");
      assertThatThrownBy(() -> in.read(GROUP + 5, new byte[9], 0, 9))
          .isInstanceOf(IOException.class);
      assertThatThrownBy(((HdfsDataInputStream) in)::getAllBlocks).isInstanceOf(IOException.class);
      assertThat(((HdfsDataInputStream) in).getVisibleLength()).isEqualTo(4 * GROUP);
    }
  }

  /** Hadoop's own reader serves this file, and would read the new groups by the old policy. */
  @Test
  void aStreamThatWasOpenedByAHandleNeverGoesOnUnderAnotherPolicy() throws Exception {
    try (StoredFile file = cluster.store("RS-3-2-1024k", 13 * MIB, MIB);
        FSDataInputStream in =
            cluster.fs.open(cluster.fs.getPathHandle(cluster.fs.getFileStatus(file.path)))) {
      List<java.nio.file.Path> blocks = new ArrayList<>();
      for (Replica replica : file.replicas(0, 1, 2, 3, 4)) {
        blocks.add(file.blockFile(replica));
      }
      cluster.fs.enableErasureCodingPolicy("CLAY27-6-3-1024k");
      assertThat(
              Trees.ecmend(cluster, "convert", file.path, "--policy", "CLAY27-6-3", "--idle", "0")
                  .exit())
          .isEqualTo(Exit.OK);
      awaitDeletion(blocks);
      int refusals = 0;
      // The first read fails at the old blocks, and has the stream ask for the new ones.
      for (int cell = 0; cell < 26; cell++) {
        long at = (long) (cell % 13) * MIB;
        byte[] read = new byte[1000];
        try {
          in.readFully(at, read);
          file.assertRange(at, read);
        } catch (IOException refused) {
          refusals++;
        }
      }
      assertThat(refusals).isEqualTo(26);
    }
  }

  private void awaitDeletion(List<java.nio.file.Path> blocks) throws Exception {
    Cluster.await(
        "the deletion",
        () -> {
          BlockManagerTestUtil.computeInvalidationWork(cluster.blockManager());
          cluster.promptHeartbeats();
          return blocks.stream().noneMatch(Files::exists);
        });
  }

  @Test
  void aFileThatHasGrownIsStillTheSame() throws Exception {
    try (StoredFile file = cluster.store(policy(), 5 * GROUP - 7, CELL);
        FileSystem fs = shortSighted();
        FSDataInputStream in = fs.open(file.path)) {
      try (FSDataOutputStream out = cluster.fs.appendFile(file.path).newBlock().build()) {
        out.write(new byte[GROUP + 1]);
      }
      in.seek(2 * GROUP);
      assertThat(in.readAllBytes())
          .isEqualTo(Arrays.copyOfRange(file.bytes, 2 * GROUP, file.bytes.length));
    }
  }

  private String policy() throws IOException {
    return cluster.addPolicy("hashtag9", 6, 3, CELL);
  }

  private FileSystem shortSighted() throws IOException {
    Configuration conf = new Configuration(cluster.conf);
    conf.setLong("dfs.client.read.prefetch.size", 1);
    return FileSystem.newInstance(conf);
  }
}
