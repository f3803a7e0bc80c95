import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.VersionInfo;

/**
 * A client with ecmend's settings, in the language of Java 8. Each argument is {@code STEP=PATH},
 * and gets a line with its outcome. The property {@code probe.child} names a jar for a class loader
 * below Hadoop's.
 */
public final class Probe {
  private static final int LENGTH = (7 << 20) + 5;

  private Probe() {}

  public static void main(String[] args) throws Exception {
    String child = System.getProperty("probe.child");
    if (child != null) {
      URL[] jar = {new File(child).toURI().toURL()};
      Thread.currentThread().setContextClassLoader(new URLClassLoader(jar));
    }
    Configuration conf = new Configuration();
    conf.addResource(new Path(new File("conf/ecmend-site.xml").toURI()));
    conf.set("dfs.blocksize", "2m");
    conf.set("io.erasurecode.codec.rs.rawcoders", "rs_ecmend_native,rs_ecmend_java,rs_java");
    System.out.println("Hadoop " + VersionInfo.getVersion());
    for (String argument : args) {
      String[] words = argument.split("=", 2);
      String outcome;
      try {
        outcome = step(words[0], new Path(words[1]), conf);
      } catch (IOException e) {
        outcome = "refused: " + e.getMessage();
      } catch (RuntimeException e) {
        outcome =
            "failed: " + e.getCause() + " " + (e.getCause() == null ? e : e.getCause().getCause());
      }
      System.out.println(argument + " " + outcome);
    }
  }

  private static String step(String step, Path path, Configuration conf) throws IOException {
    byte[] bytes = new byte[LENGTH];
    // The bytes that the tests store for this length.
    SplittableRandom random = new SplittableRandom(LENGTH);
    long bits = 0;
    for (int i = 0; i < LENGTH; i++) {
      bits = i % Long.BYTES == 0 ? random.nextLong() : bits >>> Byte.SIZE;
      bytes[i] = (byte) bits;
    }
    FileSystem fs = path.getFileSystem(conf);
    if (step.equals("checksum")) {
      return fs.getFileChecksum(path).toString();
    }
    if (step.equals("write")) {
      try (OutputStream out = fs.create(path)) {
        out.write(bytes);
      }
    }
    byte[] read = new byte[LENGTH];
    try (InputStream in =
        step.equals("context")
            ? FileContext.getFileContext(path.toUri(), conf).open(path)
            : fs.open(path)) {
      IOUtils.readFully(in, read, 0, LENGTH);
      return Arrays.equals(read, bytes) && in.read() < 0 ? "right" : "WRONG";
    }
  }
}
