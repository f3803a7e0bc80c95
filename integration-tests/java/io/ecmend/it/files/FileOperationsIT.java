package io.ecmend.it.files;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.StoredFile.randomBytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.EnumSet;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FsShell;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.util.ToolRunner;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Everyday work with files. Append and concat leave short stripes in the middle of a file. */
@Tag("each-hadoop")
class FileOperationsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, "PYRAMID-6-4-1024k"})
  void appendConcatAndSnapshot(String policy) throws Exception {
    StoredFile first = cluster.store(policy, 6 * MIB + 400_000);
    Path directory = first.path.getParent();
    cluster.fs.allowSnapshot(directory);
    Path before = new Path(cluster.fs.createSnapshot(directory, "before"), "file");

    byte[] appended = randomBytes(700_001);
    EnumSet<CreateFlag> newBlock = EnumSet.of(CreateFlag.APPEND, CreateFlag.NEW_BLOCK);
    try (FSDataOutputStream out = cluster.fs.append(first.path, newBlock, 4096, null)) {
      out.write(appended);
    }
    byte[] joined = randomBytes(3 * MIB + 17);
    Path other = new Path(directory, "other");
    DFSTestUtil.writeFile(cluster.fs, other, joined);
    cluster.fs.concat(first.path, new Path[] {other});

    byte[] all = ArrayUtils.addAll(ArrayUtils.addAll(first.bytes, appended), joined);
    try (StoredFile file = new StoredFile(cluster, first.path, all)) {
      assertThat(file.groups()).hasSize(3);
      file.lose(0, 2, 7);
      file.assertReads();
      assertThat(Arrays.equals(DFSTestUtil.readFileBuffer(cluster.fs, before), first.bytes))
          .isTrue();
      file.repair();
      cluster.fs.deleteSnapshot(directory, "before");
    }
  }

  @Test
  void shellCommands(@TempDir java.nio.file.Path local) throws Exception {
    byte[] bytes = randomBytes(7 * MIB + 3);
    Files.write(local.resolve("in"), bytes);
    Path path = new Path(cluster.directory(HASHTAG), "file");
    shell("-put", local.resolve("in").toUri().toString(), path.toString());
    try (StoredFile file = new StoredFile(cluster, path, bytes)) {
      file.lose(0, 1, 6);
      shell("-checksum", path.toString());
      shell("-cp", path.toString(), path + ".copy");
      shell("-get", path + ".copy", local.resolve("out").toUri().toString());
      assertThat(Files.mismatch(local.resolve("in"), local.resolve("out"))).isEqualTo(-1);
    }
  }

  private void shell(String... args) throws Exception {
    assertThat(ToolRunner.run(cluster.conf, new FsShell(), args)).isZero();
  }
}
