package io.ecmend.it.files;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Policy;
import io.ecmend.hadoop.client.EcmendFileSystem;
import io.ecmend.it.fixture.Cluster;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.EnumSet;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FSDataOutputStreamBuilder;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.FilterFileSystem;
import org.apache.hadoop.fs.LeaseRecoverable;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.contract.AbstractContractAppendTest;
import org.apache.hadoop.fs.contract.AbstractContractConcatTest;
import org.apache.hadoop.fs.contract.AbstractContractCreateTest;
import org.apache.hadoop.fs.contract.AbstractContractDeleteTest;
import org.apache.hadoop.fs.contract.AbstractContractGetFileStatusTest;
import org.apache.hadoop.fs.contract.AbstractContractLeaseRecoveryTest;
import org.apache.hadoop.fs.contract.AbstractContractMkdirTest;
import org.apache.hadoop.fs.contract.AbstractContractOpenTest;
import org.apache.hadoop.fs.contract.AbstractContractPathHandleTest;
import org.apache.hadoop.fs.contract.AbstractContractRenameTest;
import org.apache.hadoop.fs.contract.AbstractContractSeekTest;
import org.apache.hadoop.fs.contract.AbstractContractSetTimesTest;
import org.apache.hadoop.fs.contract.AbstractContractUnbufferTest;
import org.apache.hadoop.fs.contract.AbstractContractVectoredReadTest;
import org.apache.hadoop.fs.contract.AbstractFSContract;
import org.apache.hadoop.fs.contract.ContractOptions;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.util.Progressable;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Hadoop's file system contract, through our file system and under one of our policies. */
@Tag("contract")
abstract class ContractTests {
  /** A shipped policy to run under in place of the usual one. */
  private static final String SHIPPED = System.getProperty("contract.policy");

  /** What HDFS claims, but for flushing and syncing, which no striped stream does. */
  private static final List<String> TRAITS =
      List.of(
          ContractOptions.IS_CASE_SENSITIVE,
          ContractOptions.REJECTS_SEEK_PAST_EOF,
          ContractOptions.RENAME_RETURNS_FALSE_IF_DEST_EXISTS,
          ContractOptions.RENAME_RETURNS_FALSE_IF_SOURCE_MISSING,
          ContractOptions.SUPPORTS_APPEND,
          ContractOptions.SUPPORTS_ATOMIC_DIRECTORY_DELETE,
          ContractOptions.SUPPORTS_ATOMIC_RENAME,
          ContractOptions.SUPPORTS_BLOCK_LOCALITY,
          ContractOptions.SUPPORTS_CONCAT,
          ContractOptions.SUPPORTS_CONTENT_CHECK,
          ContractOptions.SUPPORTS_FILE_REFERENCE,
          ContractOptions.SUPPORTS_GETFILESTATUS,
          ContractOptions.SUPPORTS_SEEK,
          ContractOptions.SUPPORTS_SETTIMES,
          ContractOptions.SUPPORTS_STRICT_EXCEPTIONS,
          ContractOptions.SUPPORTS_UNBUFFER,
          ContractOptions.SUPPORTS_UNIX_PERMISSIONS);

  /** The contract's tests ask for blocks of 1 KiB. Two sub-packets fit a cell of that size. */
  static String policy() throws IOException {
    return SHIPPED != null ? SHIPPED : Cluster.shared().addPolicy("piggyback", 6, 3, 1024);
  }

  /** Gives every file a block size that suits the cells of any shipped policy. */
  private static final class LongBlocks extends FilterFileSystem implements LeaseRecoverable {
    private static final int SIZE = 2 * Policy.LONG_CELL_SIZE;
    private static final DistributedFileSystem CLIENT = client();

    LongBlocks() {
      super(CLIENT);
      setConf(CLIENT.getConf());
    }

    private static DistributedFileSystem client() {
      try {
        return Cluster.shared().client("dfs.blocksize", "" + SIZE);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public FSDataOutputStream create(
        Path path,
        FsPermission permission,
        boolean overwrite,
        int buffer,
        short replicas,
        long blockSize,
        Progressable progress)
        throws IOException {
      return fs.create(path, permission, overwrite, buffer, replicas, SIZE, progress);
    }

    @Override
    public FSDataOutputStreamBuilder<?, ?> createFile(Path path) {
      return createDataOutputStreamBuilder(this, path).create().overwrite(true).recursive();
    }

    @Override
    public FSDataOutputStream create(
        Path path,
        FsPermission permission,
        EnumSet<CreateFlag> flags,
        int buffer,
        short replicas,
        long blockSize,
        Progressable progress,
        ChecksumOpt checksum)
        throws IOException {
      return fs.create(path, permission, flags, buffer, replicas, SIZE, progress, checksum);
    }

    @Override
    public FSDataOutputStreamBuilder<?, ?> appendFile(Path path) {
      return CLIENT.appendFile(path).newBlock();
    }

    @Override
    public FSDataOutputStream append(Path path, int size, Progressable progress)
        throws IOException {
      return appendFile(path).build();
    }

    @Override
    public boolean recoverLease(Path path) throws IOException {
      return CLIENT.recoverLease(path);
    }

    @Override
    public boolean isFileClosed(Path path) throws IOException {
      return CLIENT.isFileClosed(path);
    }
  }

  @Test
  void theFileSystemIsOurs() {
    assertThat(Cluster.shared().fs).isInstanceOf(EcmendFileSystem.class);
  }

  /** HDFS appends to a striped file only in a new block, which the contract does not ask for. */
  private static final class Appending extends FilterFileSystem {
    Appending(FileSystem fs) {
      super(fs);
      setConf(fs.getConf());
    }

    @Override
    public FSDataOutputStream append(Path path, int size, Progressable progress)
        throws IOException {
      return appendFile(path).build();
    }

    @Override
    public FSDataOutputStreamBuilder<?, ?> appendFile(Path path) {
      return ((DistributedFileSystem) fs).appendFile(path).newBlock();
    }
  }

  private static AbstractFSContract contract(Configuration conf, boolean appends) {
    Cluster cluster = Cluster.shared();
    Path directory;
    try {
      directory = cluster.directory(policy());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    TRAITS.forEach(trait -> conf.setBoolean("fs.contract." + trait, true));
    conf.setInt("fs.contract.test.random-seek-count", 50);
    return new AbstractFSContract(conf) {
      @Override
      public String getScheme() {
        return "hdfs";
      }

      @Override
      public FileSystem getTestFileSystem() {
        if (SHIPPED != null) {
          return new LongBlocks();
        }
        return appends ? new Appending(cluster.fs) : cluster.fs;
      }

      @Override
      public Path getTestPath() {
        return directory;
      }
    };
  }

  @Nested
  class Open extends AbstractContractOpenTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class Seek extends AbstractContractSeekTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class Create extends AbstractContractCreateTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class Append extends AbstractContractAppendTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ true);
    }
  }

  @Nested
  class Unbuffer extends AbstractContractUnbufferTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class VectoredRead extends AbstractContractVectoredReadTest {
    VectoredRead(String bufferType) {
      super(bufferType);
    }

    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class Concat extends AbstractContractConcatTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class PathHandle extends AbstractContractPathHandleTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ true);
    }
  }

  @Nested
  class Rename extends AbstractContractRenameTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class Delete extends AbstractContractDeleteTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class Mkdir extends AbstractContractMkdirTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class GetFileStatus extends AbstractContractGetFileStatusTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class SetTimes extends AbstractContractSetTimesTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }

  @Nested
  class LeaseRecovery extends AbstractContractLeaseRecoveryTest {
    @Override
    protected AbstractFSContract createContract(Configuration conf) {
      return contract(conf, /* appends= */ false);
    }
  }
}
