package io.ecmend.cli.job;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.Stamp;
import io.ecmend.cli.tree.Walk;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.SequenceFile;
import org.apache.hadoop.io.Text;

/**
 * Deals the files out to one list for each task, each file to the list with the fewest bytes. The
 * directories' stamps go in a list of their own, for when the job is over.
 */
final class Shares implements Walk.Sink, Closeable {
  /** A file costs its calls to the NameNode too. */
  private static final long BYTES_FOR_A_FILE = 1 << 20;

  private static final ObjectMapper JSON = new ObjectMapper();

  private static final class Share {
    final SequenceFile.Writer list;
    long weight;

    Share(SequenceFile.Writer list) {
      this.list = list;
    }
  }

  private record Stamped(int cluster, Stamp stamp) {}

  private final Run run;
  private final FileSystem fs;
  private final Path folder;
  private final int most;
  private final List<Share> shares = new ArrayList<>();
  private final List<DistributedFileSystem> clusters;
  private final SequenceFile.Writer stamps;
  private long bytes;

  Shares(Run run, FileSystem fs, Path folder, int most) throws IOException {
    this.run = run;
    this.fs = fs;
    this.folder = folder;
    this.most = most;
    clusters = run.clusters();
    stamps = create("stamps");
  }

  /** The name of a task's list. */
  static String nameOf(int share) {
    return "share-" + share;
  }

  private SequenceFile.Writer create(String name) throws IOException {
    return SequenceFile.createWriter(
        run.conf,
        SequenceFile.Writer.file(fs.makeQualified(new Path(folder, name))),
        SequenceFile.Writer.keyClass(NullWritable.class),
        SequenceFile.Writer.valueClass(Text.class),
        SequenceFile.Writer.compression(SequenceFile.CompressionType.NONE));
  }

  @Override
  public void file(Entry file) throws IOException {
    if (shares.size() < most) {
      shares.add(new Share(create("in/" + nameOf(shares.size()))));
    }
    Share lightest = Collections.min(shares, Comparator.comparingLong(share -> share.weight));
    lightest.list.append(NullWritable.get(), new Text(Item.of(file).text()));
    lightest.weight += run.chore.weight(file) + BYTES_FOR_A_FILE;
    bytes += file.status().getLen();
  }

  @Override
  public void report(Report report) {
    run.add(report);
  }

  @Override
  public void stamp(DistributedFileSystem cluster, Stamp stamp) throws IOException {
    byte[] text = JSON.writeValueAsBytes(new Stamped(clusters.indexOf(cluster), stamp));
    stamps.append(NullWritable.get(), new Text(text));
  }

  void restoreStamps() throws IOException, InterruptedException {
    Path list = fs.makeQualified(new Path(folder, "stamps"));
    try (SequenceFile.Reader reader =
        new SequenceFile.Reader(run.conf, SequenceFile.Reader.file(list))) {
      for (Text text = new Text(); reader.next(NullWritable.get(), text); ) {
        Stamped next = JSON.readValue(text.toString(), Stamped.class);
        run.add(next.stamp.restore(clusters.get(next.cluster), run.outages));
      }
    }
  }

  int count() {
    return shares.size();
  }

  long bytes() {
    return bytes;
  }

  @Override
  public void close() throws IOException {
    stamps.close();
    for (Share share : shares) {
      share.list.close();
    }
  }
}
