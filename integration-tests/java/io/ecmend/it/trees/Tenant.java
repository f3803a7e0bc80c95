package io.ecmend.it.trees;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Trees;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.LocatedFileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.util.functional.RemoteIterators;

/** A user who works in a tree at random, and knows what each file and snapshot must hold. */
final class Tenant implements Closeable {
  private static final int FILES = 5;
  private static final int LONGEST = 400_000;
  private static final FsPermission MODE = new FsPermission((short) 0644);

  final Path tree = new Path("/tenant");
  final Map<String, Integer> deeds = new TreeMap<>();

  private final DistributedFileSystem admin;
  private final DistributedFileSystem fs;
  private final Random random;
  private final Map<String, byte[]> files = new TreeMap<>();
  private final Map<String, Map<String, byte[]>> snapshots = new LinkedHashMap<>();
  private final List<String> directories = new ArrayList<>(List.of("a", "b"));
  private FSDataOutputStream appending;
  private boolean snapshottable;
  private int names;

  Tenant(Cluster cluster, long seed) throws Exception {
    admin = cluster.fs;
    fs = Trees.tenant(cluster);
    random = new Random(seed);
    admin.mkdirs(tree);
    Trees.giveToTenant(admin, tree);
    for (String directory : directories) {
      fs.mkdirs(new Path(tree, directory));
    }
  }

  /**
   * Makes new files, under whatever policy their directory has by now. It deletes none while there
   * are snapshots, since HDFS fails at that if a striped file was renamed.
   */
  void renewFiles() throws IOException {
    while (files.size() > FILES - 3 && snapshots.isEmpty()) {
      String old = anyFile();
      assertThat(fs.delete(new Path(tree, old), false)).isTrue();
      files.remove(old);
    }
    while (files.size() < FILES) {
      String name = newName();
      files.put(name, bytes(1 + random.nextInt(random.nextBoolean() ? LONGEST : 3000)));
      try (FSDataOutputStream out = fs.create(new Path(tree, name))) {
        out.write(files.get(name));
      }
    }
  }

  void allowSnapshots(boolean allow) throws IOException {
    if (allow) {
      admin.allowSnapshot(tree);
    } else {
      while (!snapshots.isEmpty()) {
        dropSnapshot();
      }
      admin.disallowSnapshot(tree);
    }
    snapshottable = allow;
  }

  /** Does one thing. Most are aimed at the file that a call of the command has just named. */
  void act(String hinted) throws IOException {
    String file = files.containsKey(hinted) && random.nextInt(4) > 0 ? hinted : anyFile();
    int deed = random.nextInt(8);
    finishAppending();
    if (deed < 4) {
      append(file, /* holdOpen= */ deed == 0);
    } else if (deed == 4) {
      String name = newName();
      assertThat(fs.rename(new Path(tree, file), new Path(tree, name))).isTrue();
      files.put(name, files.remove(file));
      count("renames");
    } else if (deed == 5) {
      renameDirectory();
    } else {
      takeSnapshot();
    }
  }

  private void takeSnapshot() throws IOException {
    if (snapshottable) {
      if (snapshots.size() == 2) {
        dropSnapshot();
      }
      String name = "s" + names++;
      fs.createSnapshot(tree, name);
      snapshots.put(name, new TreeMap<>(files));
      count("snapshots");
    }
  }

  private void append(String file, boolean holdOpen) throws IOException {
    try {
      appending = fs.appendFile(new Path(tree, file)).newBlock().build();
    } catch (IOException keptOut) {
      assertThat(keptOut).hasMessageFindingMatch("ecmend-convert|Permission denied");
      count("appends kept out");
      return;
    }
    byte[] more = bytes(1 + random.nextInt(2000));
    appending.write(more);
    files.put(file, ArrayUtils.addAll(files.get(file), more));
    count("appends");
    if (!holdOpen) {
      finishAppending();
    }
  }

  void finishAppending() throws IOException {
    if (appending != null) {
      appending.close();
      appending = null;
    }
  }

  private void renameDirectory() throws IOException {
    String from = directories.remove(random.nextInt(directories.size()));
    String to = "d" + names++;
    assertThat(fs.rename(new Path(tree, from), new Path(tree, to))).isTrue();
    directories.add(to);
    for (String file : List.copyOf(files.keySet())) {
      if (file.startsWith(from + "/")) {
        files.put(to + file.substring(from.length()), files.remove(file));
      }
    }
    count("renames");
  }

  private void dropSnapshot() throws IOException {
    String oldest = snapshots.keySet().iterator().next();
    fs.deleteSnapshot(tree, oldest);
    snapshots.remove(oldest);
  }

  /** The bytes that each live file should hold. */
  Map<Path, byte[]> liveFiles() {
    return below(tree, files);
  }

  /** The same with the files of each snapshot. */
  Map<Path, byte[]> allFiles() {
    Map<Path, byte[]> all = liveFiles();
    snapshots.forEach((name, held) -> all.putAll(below(new Path(tree, ".snapshot/" + name), held)));
    return all;
  }

  private static Map<Path, byte[]> below(Path top, Map<String, byte[]> names) {
    Map<Path, byte[]> paths = new TreeMap<>();
    names.forEach((name, bytes) -> paths.put(new Path(top, name), bytes));
    return paths;
  }

  void assertAllIsAsWritten() throws IOException {
    for (Map.Entry<Path, byte[]> file : allFiles().entrySet()) {
      assertThat(Arrays.mismatch(read(file.getKey()), file.getValue()))
          .as("first wrong byte of %s", file.getKey())
          .isEqualTo(-1);
      assertThat(fs.isFileClosed(file.getKey())).as("%s is closed", file.getKey()).isTrue();
    }
    List<LocatedFileStatus> listed = RemoteIterators.toList(fs.listFiles(tree, true));
    assertThat(listed).hasSameSizeAs(files.keySet());
    for (FileStatus file : listed) {
      assertThat(file.getPermission()).as("%s", file.getPath()).isEqualTo(MODE);
      assertThat(file.getOwner()).isEqualTo("tenant");
    }
  }

  private byte[] read(Path file) throws IOException {
    try {
      return Trees.read(fs, file);
    } catch (IOException | RuntimeException e) {
      throw new IOException(file + " at " + fs.getClient().getLocatedBlocks("" + file, 0), e);
    }
  }

  /** A client learns of a NameNode's restart only when a call fails. */
  void reconnect() {
    for (DistributedFileSystem client : List.of(fs, admin)) {
      try {
        client.getFileStatus(tree);
      } catch (IOException oldConnection) {
        // The next call makes a new one.
      }
    }
  }

  void count(String deed) {
    deeds.merge(deed, 1, Integer::sum);
  }

  private String anyFile() {
    return List.copyOf(files.keySet()).get(random.nextInt(files.size()));
  }

  private String newName() {
    return directories.get(random.nextInt(directories.size())) + "/f" + names++;
  }

  private byte[] bytes(int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  @Override
  public void close() throws IOException {
    fs.close();
  }
}
