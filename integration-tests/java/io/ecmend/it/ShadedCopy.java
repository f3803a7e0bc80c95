package io.ecmend.it;

import java.io.File;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.FileUtil;
import org.apache.hadoop.fs.Path;

/** Copies a file within HDFS, and prints its checksum and the jar that Hadoop came from. */
public final class ShadedCopy {
  private ShadedCopy() {}

  public static void main(String[] args) throws IOException {
    Configuration conf = new Configuration();
    conf.addResource(new Path(new File("conf/ecmend-site.xml").toURI()));
    Path source = new Path(args[0]);
    try (FileSystem fs = source.getFileSystem(conf)) {
      FileUtil.copy(fs, source, fs, new Path(args[1]), false, conf);
      System.out.println(fs.getFileChecksum(source));
      System.out.println(FileSystem.class.getProtectionDomain().getCodeSource().getLocation());
    }
  }
}
