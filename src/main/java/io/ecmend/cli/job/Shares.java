package io.ecmend.cli.job;

import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.Walk;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.SequenceFile;
import org.apache.hadoop.io.Text;

/**
 * Deals the files out to one list for each task, each file to the list with the fewest bytes. An
 * item is a path, with the time of its directory.
 */
final class Shares implements Walk.Sink, Closeable {
  /** A file costs its calls to the NameNode too. */
  private static final long BYTES_FOR_A_FILE = 1 << 20;

  private static final class Share {
    final SequenceFile.Writer list;
    long weight;

    Share(SequenceFile.Writer list) {
      this.list = list;
    }
  }

  private final Run run;
  private final FileSystem fs;
  private final Path directory;
  private final int most;
  private final List<Share> shares = new ArrayList<>();
  private long bytes;

  Shares(Run run, FileSystem fs, Path directory, int most) {
    this.run = run;
    this.fs = fs;
    this.directory = directory;
    this.most = most;
  }

  @Override
  public void file(Entry file) throws IOException {
    if (shares.size() < most) {
      Path list = fs.makeQualified(new Path(directory, "share-" + shares.size()));
      shares.add(
          new Share(
              SequenceFile.createWriter(
                  run.conf,
                  SequenceFile.Writer.file(list),
                  SequenceFile.Writer.keyClass(Text.class),
                  SequenceFile.Writer.valueClass(LongWritable.class),
                  SequenceFile.Writer.compression(SequenceFile.CompressionType.NONE))));
    }
    Share lightest = Collections.min(shares, Comparator.comparingLong(share -> share.weight));
    lightest.list.append(
        new Text(file.status().getPath().toUri().toString()),
        new LongWritable(file.parentModified()));
    lightest.weight += run.chore.weight(file) + BYTES_FOR_A_FILE;
    bytes += file.status().getLen();
  }

  @Override
  public void report(Report report) {
    run.add(report);
  }

  int count() {
    return shares.size();
  }

  long bytes() {
    return bytes;
  }

  @Override
  public void close() throws IOException {
    for (Share share : shares) {
      share.list.close();
    }
  }
}
