package io.ecmend.cli.common;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.viewfs.ViewFileSystem;
import org.apache.hadoop.fs.viewfs.ViewFileSystemOverloadScheme;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.ViewDistributedFileSystem;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.UserGroupInformation;

/**
 * Turns the paths of a command line into paths on NameNodes, through ViewFs in any of its forms.
 */
public final class Mounts implements AutoCloseable {
  private static final String VIEW_FS = "viewfs";

  private final Configuration conf;
  private final Map<URI, DistributedFileSystem> clusters = new HashMap<>();
  private final Map<URI, ViewFileSystem> views = new HashMap<>();

  /**
   * Something that an operand matches.
   *
   * @param named whether the operand is that very path, and no pattern or directory above it
   */
  public record Match(FileStatus status, boolean named) {}

  /** Connects to nothing yet. */
  public Mounts(Configuration conf) {
    this.conf = conf;
  }

  /** Whether {@code fs.hdfs.impl} names one of Hadoop's classes for mount tables. */
  public static boolean overloadsHdfs(Configuration conf) {
    Class<?> named = conf.getClassByNameOrNull(conf.getTrimmed("fs.hdfs.impl", ""));
    return named != null
        && (ViewFileSystemOverloadScheme.class.isAssignableFrom(named)
            || ViewDistributedFileSystem.class.isAssignableFrom(named));
  }

  /** The HDFS clusters behind the mount table that is the default file system. */
  public static List<URI> clustersBehind(Configuration conf) throws IOException {
    try (Mounts mounts = new Mounts(conf)) {
      return Stream.of(mounts.view(mounts.rootOf(new Path("/"))).getChildFileSystems())
          .map(FileSystem::getUri)
          .filter(uri -> "hdfs".equals(uri.getScheme()))
          .distinct()
          .toList();
    }
  }

  /** The connection to the NameNode or Router of a path that {@link #find} gave. */
  public synchronized DistributedFileSystem clusterOf(Path path) throws IOException {
    URI root = rootOf(path);
    DistributedFileSystem fs = clusters.get(root);
    if (fs == null) {
      fs = Hdfs.connect(root, conf);
      clusters.put(root, fs);
    }
    return fs;
  }

  /**
   * What an operand matches, with each mount point below it as a match of its own. A name that
   * exists is taken as it is, even if it looks like a pattern.
   */
  public List<Match> find(String operand) throws IOException {
    Path path = new Path(operand);
    URI root = rootOf(path);
    if (!VIEW_FS.equals(root.getScheme())
        && !("hdfs".equals(root.getScheme()) && overloadsHdfs(conf))) {
      return matches(clusterOf(path), path);
    }
    ViewFileSystem view = view(root);
    Map<Path, Boolean> resolved = new LinkedHashMap<>();
    for (Match match : matches(view, path)) {
      resolve(view, match.status.getPath(), match.named, resolved);
    }
    List<Match> found = new ArrayList<>();
    for (Map.Entry<Path, Boolean> entry : resolved.entrySet()) {
      Path target = entry.getKey();
      if (!"hdfs".equals(target.toUri().getScheme())) {
        throw new IOException("it leads to " + target + ", which is not on an HDFS");
      }
      found.add(new Match(clusterOf(target).getFileStatus(target), entry.getValue()));
    }
    return found;
  }

  private static List<Match> matches(FileSystem fs, Path path) throws IOException {
    if (fs.exists(path)) {
      return List.of(new Match(fs.getFileStatus(path), /* named= */ true));
    }
    FileStatus[] matches = fs.globStatus(path);
    if (matches == null || matches.length == 0) {
      throw new FileNotFoundException("no such file or directory");
    }
    return Stream.of(matches).map(status -> new Match(status, /* named= */ false)).toList();
  }

  private static void resolve(
      ViewFileSystem view, Path path, boolean named, Map<Path, Boolean> resolved)
      throws IOException {
    String prefix = path.toUri().getPath().replaceAll("/?$", "") + "/";
    if (Stream.of(view.getMountPoints())
        .anyMatch(mount -> mount.getMountedOnPath().toUri().getPath().startsWith(prefix))) {
      for (FileStatus child : view.listStatus(path)) {
        resolve(
            view,
            new Path(path, new Path(null, null, "./" + child.getPath().getName())),
            /* named= */ false,
            resolved);
      }
    } else {
      resolved.putIfAbsent(view.resolvePath(path), named);
    }
  }

  private ViewFileSystem view(URI root) throws IOException {
    ViewFileSystem view = views.get(root);
    if (view == null) {
      UserGroupInformation.setConfiguration(conf);
      view =
          VIEW_FS.equals(root.getScheme())
              ? new ViewFileSystem()
              : new ViewFileSystemOverloadScheme();
      Configuration own = new Configuration(conf);
      // No pattern would match below a link.
      own.setBoolean("fs.viewfs.mount.links.as.symlinks", false);
      view.initialize(root, own);
      views.put(root, view);
    }
    return view;
  }

  private URI rootOf(Path path) {
    URI uri = path.toUri();
    URI fallback = FileSystem.getDefaultUri(conf);
    boolean implied =
        uri.getAuthority() == null
            && (uri.getScheme() == null || uri.getScheme().equals(fallback.getScheme()));
    return (implied ? fallback : uri).resolve("/");
  }

  @Override
  public synchronized void close() {
    views.values().forEach(IOUtils::closeStream);
    clusters.values().forEach(IOUtils::closeStream);
  }
}
