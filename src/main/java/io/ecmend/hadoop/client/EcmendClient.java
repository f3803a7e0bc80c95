package io.ecmend.hadoop.client;

import io.ecmend.hadoop.coder.RawCoders;
import io.ecmend.hadoop.entry.Clients;
import io.ecmend.hadoop.entry.Support;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.Engine;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.MD5MD5CRC32FileChecksum;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSHedgedReadMetrics;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.EcmendInputStreamBase;
import org.apache.hadoop.hdfs.EcmendVersions;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsPathHandle;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.Progressable;
import org.jspecify.annotations.Nullable;

/**
 * The client behind both file systems. It steps in only for files under ecmend's codecs. It and its
 * streams are public only so that programs can call Hadoop's methods on them by reflection.
 */
public final class EcmendClient extends DFSClient {
  /** What the entry classes load by name. */
  public static final class Maker implements Clients.Maker {
    /** Throws on a Hadoop that ecmend does not know. */
    public Maker() {
      EcmendVersions.checkClient();
      // What every client needs. Later, an error would take replicated files down too.
      OPENING.remove();
      var unused = List.of(new OpenedPaths(), new QuietReads());
    }

    @Override
    public DFSClient make(URI uri, Configuration conf, FileSystem.Statistics statistics)
        throws IOException {
      return new EcmendClient(uri, conf, statistics);
    }
  }

  private static final ThreadLocal<Boolean> OPENING = ThreadLocal.withInitial(() -> false);

  private final Configuration conf;
  private final Supplier<History> history;
  private final OpenedPaths opened = new OpenedPaths();
  private final QuietReads quiet = new QuietReads();
  private final AtomicReference<@Nullable SharedByStreams> shared = new AtomicReference<>();

  /** A client that has not connected yet. */
  public EcmendClient(URI uri, Configuration conf, FileSystem.@Nullable Statistics statistics)
      throws IOException {
    this(uri, conf, statistics, History::ofTask);
  }

  /** Internal. The same, for a client that goes on from what others have learned of DataNodes. */
  public EcmendClient(
      URI uri,
      Configuration conf,
      FileSystem.@Nullable Statistics statistics,
      Supplier<History> history)
      throws IOException {
    super(uri, conf, statistics);
    this.history = history;
    this.conf = conf;
  }

  /** HBase looks for Hadoop's method of this name on the object's own class. */
  @SuppressWarnings("unused")
  private DFSHedgedReadMetrics getHedgedReadMetrics() {
    return EcmendInputStreamBase.hedgedReadMetricsOf(this);
  }

  Configuration conf() {
    return conf;
  }

  /** Made for the first of ecmend's files, so that other files neither pay nor fail for it. */
  SharedByStreams shared() throws IOException {
    SharedByStreams known = shared.get();
    if (known == null) {
      shared.compareAndSet(null, new SharedByStreams(this, conf, history.get()));
      known = Objects.requireNonNull(shared.get());
    }
    return known;
  }

  @Override
  public DFSInputStream open(String src, int bufferSize, boolean verifyChecksum)
      throws IOException {
    String own = OpenedPaths.fresh(src);
    OPENING.set(true);
    try {
      DFSInputStream stock = super.open(own, bufferSize, verifyChecksum);
      opened.add(own, EcmendInputStreamBase.blocksOf(stock));
      return planned(stock, src, verifyChecksum);
    } catch (OurFile file) {
      return planned(src, verifyChecksum, file.located, file.engine);
    } finally {
      OPENING.set(false);
    }
  }

  /** Stops Hadoop's open of one of our files before it makes a stream and a decoder in vain. */
  @Override
  public LocatedBlocks getLocatedBlocks(String src, long start) throws IOException {
    boolean opening = OPENING.get();
    OPENING.set(false);
    LocatedBlocks located = super.getLocatedBlocks(src, start);
    return opening && located != null ? unlessOurs(located) : located;
  }

  /** Hadoop's streams ask here for the blocks that they have not located yet. */
  @Override
  public LocatedBlocks getLocatedBlocks(String src, long start, long length) throws IOException {
    LocatedBlocks located =
        quiet.covers(src)
            ? quiet.locate(this, src, start, length)
            : super.getLocatedBlocks(src, start, length);
    opened.check(src, located);
    return located;
  }

  @Override
  public DFSInputStream open(HdfsPathHandle handle, int bufferSize, boolean verifyChecksum)
      throws IOException {
    // A handle that is parsed anew has a path of its own.
    HdfsPathHandle own = new HdfsPathHandle(handle.bytes());
    DFSInputStream stock = super.open(own, bufferSize, verifyChecksum);
    opened.add(own.getPath(), EcmendInputStreamBase.blocksOf(stock));
    return planned(stock, handle.getPath(), verifyChecksum);
  }

  /** Internal. Opens a closed file that is located with tokens, and never moves its access time. */
  public DFSInputStream openQuietly(String src, HdfsLocatedFileStatus file) throws IOException {
    String own = OpenedPaths.fresh(src);
    quiet.add(own, file);
    DFSInputStream stock = super.open(own, getConf().getIoBufferSize(), /* verifyChecksum= */ true);
    return planned(stock, own, /* verifyChecksum= */ true);
  }

  @Override
  public DFSOutputStream create(
      String src,
      FsPermission permission,
      EnumSet<CreateFlag> flags,
      boolean createParent,
      short replication,
      long blockSize,
      Progressable progress,
      int bufferSize,
      ChecksumOpt checksum,
      InetSocketAddress[] favoredNodes,
      String policyName,
      String storagePolicy)
      throws IOException {
    BlockSizeCheck.beforeCreate(this, src, flags, blockSize, policyName);
    DFSOutputStream stream =
        super.create(
            src,
            permission,
            flags,
            createParent,
            replication,
            blockSize,
            progress,
            bufferSize,
            checksum,
            favoredNodes,
            policyName,
            storagePolicy);
    return BlockSizeCheck.afterOpen(this, src, stream, /* created= */ true);
  }

  @Override
  public DFSOutputStream primitiveCreate(
      String src,
      FsPermission permission,
      EnumSet<CreateFlag> flags,
      boolean createParent,
      short replication,
      long blockSize,
      Progressable progress,
      int bufferSize,
      ChecksumOpt checksum)
      throws IOException {
    BlockSizeCheck.beforeCreate(this, src, flags, blockSize, null);
    DFSOutputStream stream =
        super.primitiveCreate(
            src,
            permission,
            flags,
            createParent,
            replication,
            blockSize,
            progress,
            bufferSize,
            checksum);
    return BlockSizeCheck.afterOpen(this, src, stream, !flags.contains(CreateFlag.APPEND));
  }

  /** Every way to create or append to a file through a file system ends here. */
  @Override
  public HdfsDataOutputStream createWrappedOutputStream(
      DFSOutputStream stock, FileSystem.Statistics statistics, long startPos) throws IOException {
    DFSOutputStream stream = Writes.guard(this, conf, stock, /* created= */ false);
    try {
      return super.createWrappedOutputStream(stream, statistics, startPos);
    } catch (IOException | RuntimeException e) {
      IOUtils.closeStream(stream);
      throw e;
    }
  }

  @Override
  public FileChecksum getFileChecksumWithCombineMode(String src, long length) throws IOException {
    try {
      return super.getFileChecksumWithCombineMode(src, length);
    } catch (OurFile file) {
      return file.checksum(this, src, length, getConf().getChecksumCombineMode());
    }
  }

  @Override
  public MD5MD5CRC32FileChecksum getFileChecksum(String src, long length) throws IOException {
    try {
      return super.getFileChecksum(src, length);
    } catch (OurFile file) {
      return (MD5MD5CRC32FileChecksum)
          file.checksum(this, src, length, ChecksumCombineMode.MD5MD5CRC);
    }
  }

  /**
   * Only Hadoop's file checksums call this, and are stopped here. They would have the DataNodes
   * rebuild a lost block by the stock path, and may go on in another file when a token expires.
   */
  @Override
  protected LocatedBlocks getBlockLocations(String src, long length) throws IOException {
    return unlessOurs(super.getBlockLocations(src, length));
  }

  private LocatedBlocks unlessOurs(LocatedBlocks located) throws OurFile {
    Optional<Engine> engine = engine(located);
    if (engine.isPresent()) {
      throw new OurFile(located, engine.get());
    }
    return located;
  }

  private Optional<Engine> engine(LocatedBlocks located) {
    return Optional.ofNullable(located.getErasureCodingPolicy())
        .flatMap(policy -> Engine.of(policy, conf));
  }

  private DFSInputStream planned(DFSInputStream stock, String src, boolean verifyChecksum)
      throws IOException {
    LocatedBlocks located = EcmendInputStreamBase.blocksOf(stock);
    Optional<Engine> engine = engine(located);
    if (engine.isEmpty()) {
      return stock;
    }
    stock.close();
    return planned(src, verifyChecksum, located, engine.get());
  }

  private DFSInputStream planned(
      String src, boolean verifyChecksum, LocatedBlocks located, Engine engine) throws IOException {
    try {
      return RawCoders.forStream(
          () -> new PlannedInputStream(this, src, verifyChecksum, located, engine));
    } catch (LinkageError e) {
      throw new IOException(Support.unknownHadoop(e), e);
    }
  }

  /**
   * Takes the NameNode's answer out of Hadoop's open or file checksum, which have no other hook.
   */
  private static final class OurFile extends IOException {
    private static final long serialVersionUID = 1;

    private final transient LocatedBlocks located;
    private final transient Engine engine;

    OurFile(LocatedBlocks located, Engine engine) {
      super("the file is under " + engine.policy().getName());
      this.located = located;
      this.engine = engine;
    }

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }

    FileChecksum checksum(EcmendClient client, String src, long length, ChecksumCombineMode mode)
        throws IOException {
      try (PlannedInputStream in =
          new PlannedInputStream(client, src, /* verifyChecksum= */ true, located, engine)) {
        return new GroupChecksums(client, src, located, mode, in).compute(length);
      } catch (LinkageError e) {
        throw new IOException(Support.unknownHadoop(e), e);
      }
    }
  }
}
