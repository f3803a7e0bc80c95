package io.ecmend.it;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * For a JVM of its own: reads files that {@link StoredFile} made, and prints a line on each. The
 * first argument is {@code preads}, without the settings, or {@code streams}, with them.
 */
public final class ReadingProgram {
  private ReadingProgram() {}

  public static void main(String[] args) throws IOException {
    Configuration conf = new Configuration();
    boolean streams = args[0].equals("streams");
    if (streams) {
      Cluster.addSettings(conf);
    }
    for (int i = 1; i < args.length; i++) {
      Path path = new Path(args[i]);
      FileSystem fs = path.getFileSystem(conf);
      byte[] bytes = StoredFile.randomBytes((int) fs.getFileStatus(path).getLen());
      String result = streams ? holdStreams(fs, path, bytes) : preads(fs, path, bytes);
      System.out.println(path + ": " + result);
    }
  }

  private static String preads(FileSystem fs, Path path, byte[] bytes) throws IOException {
    Random random = new Random(1);
    int wrong = 0;
    int refused = 0;
    try (FSDataInputStream in = fs.open(path)) {
      for (int i = 0; i < 52; i++) {
        byte[] read = new byte[1 + random.nextInt(Cluster.MIB)];
        int at = random.nextInt(bytes.length - read.length);
        try {
          in.readFully(at, read);
          wrong += Arrays.equals(read, 0, read.length, bytes, at, at + read.length) ? 0 : 1;
        } catch (IOException e) {
          refused += String.valueOf(e.getMessage()).contains("fs.hdfs.impl") ? 1 : 0;
        }
      }
    }
    return wrong + " wrong, " + (refused > 0 ? "some" : "none") + " refused";
  }

  private static String holdStreams(FileSystem fs, Path path, byte[] bytes) throws IOException {
    List<FSDataInputStream> open = new ArrayList<>();
    byte[] stripe = new byte[6 * Cluster.MIB];
    int right = 0;
    for (int i = 0; i < 60; i++) {
      open.add(fs.open(path));
      open.get(i).readFully(stripe);
      right += Arrays.equals(stripe, 0, stripe.length, bytes, 0, stripe.length) ? 1 : 0;
    }
    for (FSDataInputStream in : open) {
      in.close();
    }
    return right + " streams";
  }
}
