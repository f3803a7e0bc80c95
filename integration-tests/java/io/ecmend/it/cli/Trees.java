package io.ecmend.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.Cluster;
import io.ecmend.it.StoredFile;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.security.PrivilegedExceptionAction;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsDatasetUtil;
import org.apache.hadoop.security.UserGroupInformation;

/** Trees of files for the commands to work on, and ways to look at them. */
public final class Trees {
  static final String HASHTAG = "HASHTAG9-6-3-1024k";
  static final String RS = "RS-6-3-1024k";

  /** Long before the tests run. */
  static final long LONG_AGO = 1_000_000_000_000L;

  static final UserGroupInformation TENANT =
      UserGroupInformation.createUserForTesting("tenant", new String[] {"tenants"});

  private static final AtomicInteger TREES = new AtomicInteger();

  private Trees() {}

  /** A new directory for replicated files, on a cluster with both policies enabled. */
  public static Path newTree(Cluster cluster) throws IOException {
    cluster.fs.enableErasureCodingPolicy(HASHTAG);
    Path tree = new Path("/tree-" + TREES.incrementAndGet());
    cluster.fs.mkdirs(tree);
    return tree;
  }

  /** Writes a file that nobody has used for long. */
  public static Path write(DistributedFileSystem fs, Path path, int length) throws IOException {
    try (FSDataOutputStream out = fs.create(path)) {
      out.write(StoredFile.randomBytes(length));
    }
    fs.setTimes(path, LONG_AGO + length, LONG_AGO + 2L * length);
    return path;
  }

  /** Runs a command against the cluster. */
  public static Run ecmend(Cluster cluster, Object... words) {
    Stream<Object> first = Stream.of("-fs", cluster.fs.getUri());
    return Run.of(
        Stream.concat(first, Stream.of(words)).map(Object::toString).toArray(String[]::new));
  }

  /** The file's policy, as the commands name it. */
  public static String policyOf(DistributedFileSystem fs, Path path) throws IOException {
    var policy = fs.getErasureCodingPolicy(path);
    return policy == null ? "replicate" : policy.getName();
  }

  /** Reads a file, and leaves its access time. */
  public static byte[] read(DistributedFileSystem fs, Path path) throws IOException {
    try (var in = fs.open(fs.getPathHandle(fs.getFileStatus(path)))) {
      return in.readAllBytes();
    }
  }

  /** Every path in the tree, with its bytes and all that it has besides its policy. */
  public static Map<String, String> describe(DistributedFileSystem fs, Path path)
      throws IOException {
    FileStatus status = fs.getFileStatus(path);
    Map<String, String> attributes = new TreeMap<>();
    String raw = "/.reserved/raw" + path.toUri().getPath();
    fs.getClient()
        .getXAttrs(raw)
        .forEach((name, value) -> attributes.put(name, Arrays.toString(value)));
    Map<String, String> tree = new TreeMap<>();
    tree.put(
        path.toUri().getPath(),
        Arrays.asList(
                status.getOwner(),
                status.getGroup(),
                status.getPermission(),
                status.getModificationTime(),
                status.getAccessTime(),
                fs.getAclStatus(path).getEntries(),
                attributes,
                fs.getStoragePolicy(path).getName(),
                status.isFile()
                    ? status.getLen()
                        + " bytes "
                        + Arrays.hashCode(read(fs, path))
                        + " closed "
                        + fs.isFileClosed(path)
                    : fs.getQuotaUsage(path).getQuota()
                        + " "
                        + fs.getQuotaUsage(path).getSpaceQuota())
            .toString());
    if (status.isDirectory()) {
      for (FileStatus child : fs.listStatus(path)) {
        tree.putAll(describe(fs, child.getPath()));
      }
    }
    return tree;
  }

  /** Runs {@code convert --json} with no filter. */
  static Run convert(Cluster cluster, Object path, String policy, Object... more) {
    return ecmend(cluster, convertWords(path, policy, more));
  }

  static Object[] convertWords(Object path, String policy, Object... more) {
    return ArrayUtils.addAll(
        new Object[] {"convert", path, "--policy", policy, "--idle", 0, "--min-size", 0, "--json"},
        more);
  }

  /** Fails with all that the command printed, unless it ended so. */
  static Run expect(Exit exit, Run run) {
    assertThat(run.exit()).as(run.out() + run.err()).isEqualTo(exit);
    return run;
  }

  static List<String> passedOver(Run run) throws IOException {
    return run.json().get("passedOver").findValuesAsText("reason");
  }

  /** A client of a user who is not the superuser. */
  static DistributedFileSystem tenant(Cluster cluster) throws Exception {
    return (DistributedFileSystem)
        TENANT.doAs(
            (PrivilegedExceptionAction<FileSystem>)
                () -> FileSystem.newInstance(cluster.fs.getUri(), cluster.conf));
  }

  /** Gives these paths to that user. */
  static void giveToTenant(DistributedFileSystem fs, Path... paths) throws IOException {
    for (Path path : paths) {
      fs.setOwner(path, "tenant", "tenants");
    }
  }

  /** Whatever the commands have put in a tree, or at the top of its file system. */
  public static List<String> litter(DistributedFileSystem fs, Path tree) throws IOException {
    List<String> found = new ArrayList<>();
    Stream.of(fs.globStatus(new Path("/.ecmend*"))).forEach(top -> found.add("" + top.getPath()));
    for (Deque<Path> left = new ArrayDeque<>(List.of(tree)); !left.isEmpty(); ) {
      for (FileStatus child : fs.listStatus(left.pop())) {
        if (child.getPath().getName().startsWith(".ecmend")) {
          found.add("" + child.getPath());
        } else if (child.isDirectory()) {
          left.push(child.getPath());
        }
      }
    }
    return found;
  }

  /** Changes a byte and makes the checksums fit, as a wrong rebuild would. */
  public static void alter(StoredFile file, Replica replica, int offset) throws IOException {
    file.corrupt(replica, offset);
    refitChecksums(file, replica);
  }

  /** Fills a part of a block with zeros, under valid checksums. */
  static void zero(StoredFile file, Replica replica, int from, int to) throws IOException {
    // The file then knows the block's true bytes.
    file.corrupt(replica, from);
    byte[] bytes = Files.readAllBytes(file.blockFile(replica));
    Arrays.fill(bytes, from, to, (byte) 0);
    Files.write(file.blockFile(replica), bytes);
    refitChecksums(file, replica);
  }

  private static void refitChecksums(StoredFile file, Replica replica) throws IOException {
    File block = file.blockFile(replica).toFile();
    File meta = FsDatasetUtil.findMetaFile(block);
    File fresh = new File(meta + ".new");
    FsDatasetUtil.computeChecksum(meta, fresh, block, 4096, new Configuration());
    Files.write(meta.toPath(), Files.readAllBytes(fresh.toPath()));
    Files.delete(fresh.toPath());
    file.forgetLastChecksum(replica);
  }
}
