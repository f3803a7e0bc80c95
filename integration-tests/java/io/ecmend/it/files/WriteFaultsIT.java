package io.ecmend.it.files;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.StoredFile.randomBytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.ecmend.code.Subsets;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.function.IntPredicate;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options.CreateOpts;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.DFSStripedOutputStream;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.util.VersionInfo;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Writes that lose blocks, above all under codes for which some k blocks do not suffice. A write
 * fails if a group's surviving blocks cannot be decoded, lease recovery keeps whole stripes, and a
 * block size that holds part of a cell is refused.
 */
@Tag("each-hadoop")
class WriteFaultsIT {
  private static final String PYRAMID = "PYRAMID-6-4-1024k";
  private static final int GROUP = 6 * BLOCK_SIZE;

  /** Half the data with its local parity: six blocks are left, and they do not decode. */
  private static final IntPredicate FATAL = blocks(0, 1, 2, 8);

  private final Cluster cluster = Cluster.shared();
  private final Faults faults = Faults.inject();
  private Path path;

  private static IntPredicate blocks(int... indices) {
    return index -> index >= 0 && Subsets.of(indices).get(index);
  }

  @BeforeEach
  void aFileUnderPyramid() throws IOException {
    path = new Path(cluster.directory(PYRAMID), "file");
  }

  @AfterEach
  void cleanUp() throws Exception {
    faults.close();
    cluster.delete(path.getParent());
  }

  @Test
  void hadoopAloneWouldCloseAnUnreadableFile() throws Exception {
    faults.failWrite = FATAL;
    try (DistributedFileSystem stock = cluster.stockClient();
        FSDataOutputStream out = stock.create(path)) {
      out.write(randomBytes(GROUP / 2));
    }
    assertThat(cluster.fs.isFileClosed(path)).isTrue();
    assertThatThrownBy(() -> DFSTestUtil.readFileBuffer(cluster.fs, path))
        .hasMessageContaining("not recoverable");
  }

  @ParameterizedTest
  @CsvSource({"6291456, false", "6291456, true", "4000000, false"})
  void anUndecodableLastGroupFailsTheClose(int length, boolean inLastPacket) throws Exception {
    FSDataOutputStream out = cluster.fs.create(path);
    if (inLastPacket) {
      faults.failLastPacket = FATAL;
    } else {
      faults.failWrite = FATAL;
    }
    out.write(randomBytes(length));
    assertThatThrownBy(out::close).hasMessageContaining("blocks {0, 1, 2, 8}");
    assertThat(cluster.fs.isFileClosed(path)).isFalse();
  }

  @Test
  void soDoesOneThatFailsAsItFillsUp() throws Exception {
    FSDataOutputStream out = cluster.fs.create(path);
    faults.failLastPacket = FATAL;
    out.write(randomBytes(GROUP));
    // Hadoop's own check of its streamers may come first.
    assertThatThrownBy(out::close).isInstanceOfAny(IOException.class, IllegalStateException.class);
    assertThat(cluster.fs.isFileClosed(path)).isFalse();
  }

  @Test
  void anUndecodableEarlierGroupFailsTheWriteAndTheClose() throws Exception {
    FSDataOutputStream out =
        FileContext.getFileContext(cluster.mini.getURI(), cluster.conf)
            .create(path, EnumSet.of(CreateFlag.CREATE));
    faults.failLastPacket = FATAL;
    assertThatThrownBy(() -> out.write(randomBytes(GROUP + MIB)))
        .hasMessageContaining("{0, 1, 2, 8}");
    faults.failLastPacket = index -> false;
    assertThatThrownBy(out::close).hasMessageContaining("{0, 1, 2, 8}");
    assertThat(cluster.fs.isFileClosed(path)).isFalse();
  }

  @Test
  void anAppendIsGuardedToo() throws Exception {
    DFSTestUtil.writeFile(cluster.fs, path, randomBytes(1000));
    FSDataOutputStream out =
        cluster.fs.append(path, EnumSet.of(CreateFlag.APPEND, CreateFlag.NEW_BLOCK), 4096, null);
    assertThat(out.getPos()).isEqualTo(1000);
    faults.failWrite = FATAL;
    out.write(randomBytes(GROUP / 2));
    assertThatThrownBy(out::close).hasMessageContaining("{0, 1, 2, 8}");
  }

  @Test
  void fourLossesThatCanBeDecodedCloseAndRead() throws Exception {
    byte[] bytes = randomBytes(GROUP + 4 * MIB);
    faults.failWrite = blocks(0, 1, 3, 6);
    DFSTestUtil.writeFile(cluster.fs, path, bytes);
    faults.failWrite = index -> false;
    assertThat(Arrays.equals(DFSTestUtil.readFileBuffer(cluster.fs, path), bytes)).isTrue();
  }

  @Test
  void theGuardedStreamHoldsTheLeaseAndMdsCodesKeepHadoopsStream() throws Exception {
    try (DistributedFileSystem fs =
        (DistributedFileSystem)
            DistributedFileSystem.newInstance(cluster.mini.getURI(), cluster.conf)) {
      try (FSDataOutputStream out = fs.create(path)) {
        out.write(1);
        assertThat(fs.getClient().getNumOfFilesBeingWritten()).isOne();
        assertThat(fs.getClient().getLeaseRenewer().isRunning()).isTrue();
      }
      assertThat(fs.getClient().isFilesBeingWrittenEmpty()).isTrue();
      fs.enableErasureCodingPolicy("HASHTAG9-6-3-1024k");
      try (FSDataOutputStream out =
          fs.createFile(path).overwrite(true).ecPolicyName("HASHTAG9-6-3-1024k").build()) {
        assertThat(out.getWrappedStream()).isExactlyInstanceOf(DFSStripedOutputStream.class);
      }
    }
  }

  @Test
  void aPolicyThatCannotWorkIsRefusedBeforeAnyByte() throws Exception {
    Path impossible = new Path(cluster.directory(cluster.addPolicy("less4", 6, 3, MIB)), "file");
    assertThatThrownBy(() -> cluster.fs.create(impossible))
        .hasMessageContaining("alpha must be from 2 to m");
    assertThat(cluster.fs.getFileStatus(impossible).getLen()).isZero();
    cluster.delete(impossible.getParent());
  }

  /** Lease recovery keeps whole stripes only, so no cell changes its layout. */
  @ParameterizedTest
  @ValueSource(ints = {300_000, 6 * MIB + 3 * MIB + 5})
  void afterTheWriterDiesTheFileClosesAndDecodes(int length) throws Exception {
    assumeFalse(
        length < MIB && VersionInfo.getVersion().startsWith("3.4."),
        "this Hadoop never recovers a group with under k blocks, under any policy (HDFS-17358)");
    byte[] bytes = randomBytes(length);
    for (String policy : new String[] {PYRAMID, "HASHTAG9-6-3-1024k"}) {
      Path file = new Path(cluster.directory(policy), "file");
      FSDataOutputStream out = cluster.fs.create(file);
      out.write(bytes);
      DFSOutputStream stream = (DFSOutputStream) out.getWrappedStream();
      MethodUtils.invokeMethod(stream, true, "enqueueAllCurrentPackets");
      MethodUtils.invokeMethod(stream, true, "flushAllInternals");
      DFSTestUtil.abortStream(stream);
      cluster.fs.recoverLease(file);
      Cluster.await(
          "lease recovery",
          () -> {
            cluster.promptHeartbeats();
            return cluster.fs.isFileClosed(file);
          });
      int kept = length / (6 * MIB) * 6 * MIB;
      assertThat(cluster.fs.getFileStatus(file).getLen()).isEqualTo(kept);
      faults.refuseRead = blocks(0, 1, 5);
      try (FSDataInputStream in = cluster.fs.open(file)) {
        assertThat(Arrays.equals(in.readAllBytes(), Arrays.copyOf(bytes, kept))).isTrue();
      }
      faults.refuseRead = index -> false;
      cluster.delete(file.getParent());
    }
  }

  /** Hadoop's own writer would never return, under Reed-Solomon either. */
  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aBlockOfOneAndAHalfCellsIsRefusedAndNothingIsLost() throws Exception {
    int blockSize = 3 * MIB / 2;
    try (StoredFile file = cluster.store("HASHTAG9-6-3-1024k", 1000);
        FileSystem stock = cluster.stockClient()) {
      Path fresh = file.path.suffix(".new");
      Path begun = file.path.suffix(".begun");
      stock.create(begun, false, 4096, (short) 1, blockSize).close();
      FileContext context = FileContext.getFileContext(cluster.mini.getURI(), cluster.conf);
      for (ThrowingCallable write :
          List.<ThrowingCallable>of(
              () -> cluster.fs.create(file.path, true, 4096, (short) 1, blockSize),
              () -> cluster.fs.create(fresh, false, 4096, (short) 1, blockSize),
              () ->
                  context.create(
                      fresh, EnumSet.of(CreateFlag.CREATE), CreateOpts.blockSize(blockSize)),
              () -> cluster.fs.appendFile(begun).newBlock().build())) {
        assertThatThrownBy(write)
            .isInstanceOf(IOException.class)
            .hasMessageContainingAll("block size of 1572864", "cell size");
      }
      assertThat(cluster.fs.exists(fresh)).isFalse();
      assertThat(cluster.fs.isFileClosed(begun)).isTrue();
      file.assertReads();
      cluster.fs.createFile(fresh).replicate().overwrite(true).blockSize(blockSize).build().close();
    }
  }
}
