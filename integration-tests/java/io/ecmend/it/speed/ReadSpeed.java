package io.ecmend.it.speed;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.speed.Throughput.median;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Web;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.test.GenericTestUtils;
import org.slf4j.event.Level;

/**
 * Short reads, file checksums and WebHDFS under {@code CLAY27-6-3}, beside {@code RS-6-3} on a
 * cluster and a client that have none of ecmend's settings. An argument picks rows by a pattern.
 */
public final class ReadSpeed {
  private static final String RS = "RS-6-3-1024k";
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final int KIB = 1 << 10;
  private static final int TABLE = 48 * MIB;
  private static final long TURN_NANOS = 25_000_000;
  private static final int ROUNDS = 61;

  private static final List<Row> ROWS =
      List.of(
          new Row("10 KiB file, 4 KiB calls", 10 * KIB, side -> side.readAll(side.hdfs, 4 * KIB)),
          new Row("1 MiB file, 4 KiB calls", MIB, side -> side.readAll(side.hdfs, 4 * KIB)),
          new Row("1 MiB file, one call", MIB, side -> side.readAll(side.hdfs, MIB)),
          new Row("6 MiB file, 4 KiB calls", 6 * MIB, side -> side.readAll(side.hdfs, 4 * KIB)),
          new Row("6 MiB file, one call", 6 * MIB, side -> side.readAll(side.hdfs, 6 * MIB)),
          new Row("Footer, by seeks", TABLE, side -> side.readTable(Side::seekAndRead, 0)),
          new Row("Footer and columns, by seeks", TABLE, s -> s.readTable(Side::seekAndRead, 3)),
          new Row("Footer and columns, positional", TABLE, s -> s.readTable(Side::readAt, 3)),
          new Row("20 random 4 KiB, by seeks", TABLE, s -> s.readRandomly(Side::seekAndRead)),
          new Row("20 random 4 KiB, positional", TABLE, side -> side.readRandomly(Side::readAt)),
          new Row("Checksum, 10 KiB", 10 * KIB, Side::checksum),
          new Row("Checksum, 48 MiB", TABLE, Side::checksum),
          new Row("Checksum, 48 MiB, a block lost", TABLE, CLAY, true, Side::checksum),
          new Row("WebHDFS, 10 KiB", 10 * KIB, ReadSpeed::overTheWeb),
          new Row("WebHDFS, 6 MiB", 6 * MIB, ReadSpeed::overTheWeb),
          new Row("WebHDFS, 10 KiB, `RS-6-3` in both", 10 * KIB, RS, false, ReadSpeed::overTheWeb),
          new Row("WebHDFS, 6 MiB, `RS-6-3` in both", 6 * MIB, RS, false, ReadSpeed::overTheWeb));

  private interface Task {
    void run(Side side) throws IOException;
  }

  private interface Read {
    void run(Side side, FSDataInputStream in, int offset, int length) throws IOException;
  }

  private record Row(String name, int length, String policy, boolean degraded, Task task) {
    Row(String name, int length, Task task) {
      this(name, length, CLAY, false, task);
    }

    /** Code that runs once for each file takes thousands of files to be compiled. */
    long warmUpNanos() {
      return TimeUnit.SECONDS.toNanos(length <= MIB ? 15 : 4);
    }
  }

  private ReadSpeed() {}

  public static void main(String[] args) throws Exception {
    GenericTestUtils.setRootLogLevel(Level.ERROR);
    Pattern wanted = Pattern.compile(args.length > 0 ? args[0] : "");
    List<Row> rows = ROWS.stream().filter(row -> wanted.matcher(row.name).find()).toList();
    List<List<Side>> pairs = new ArrayList<>();
    try (Cluster stock = new Cluster(9, conf -> tune(conf, "stock"));
        Cluster ours = new Cluster(9, conf -> Cluster.addSettings(tune(conf, "ours")))) {
      for (Row row : rows) {
        List<Side> pair = List.of(new Side(stock, RS, row), new Side(ours, row.policy, row));
        pairs.add(pair);
        long began = System.nanoTime();
        for (int round = -1; System.nanoTime() - began < row.warmUpNanos(); round--) {
          takeTurns(pair, round);
        }
        for (int round = 0; round < ROUNDS; round++) {
          takeTurns(pair, round);
        }
      }
    }
    System.out.println("| Work | Stock, ms | ecmend, ms | Speed vs stock |\n|---|--:|--:|--:|");
    pairs.forEach(pair -> print(pair.get(0), pair.get(1)));
    System.exit(0);
  }

  private static void takeTurns(List<Side> pair, int round) throws IOException {
    pair.get(round & 1).takeTurn(round);
    pair.get(~round & 1).takeTurn(round);
  }

  /** The context keeps the two clients from sharing one cache of connections. */
  private static Configuration tune(Configuration conf, String context) {
    conf.set("dfs.client.context", context);
    conf.setInt("dfs.datanode.handler.count", 1);
    return conf;
  }

  private static void overTheWeb(Side side) throws IOException {
    side.readAll(side.web, 64 * KIB);
  }

  private static void print(Side stock, Side ours) {
    double[] ratios =
        IntStream.range(0, ROUNDS).mapToDouble(i -> stock.millis[i] / ours.millis[i]).toArray();
    System.out.printf(
        "| %s | %.2f | %.2f | %.2f |%n",
        ours.row.name, median(stock.millis), median(ours.millis), median(ratios));
  }

  /** One row's file on one of the clusters. Every byte that is read is compared. */
  private static final class Side {
    private static final byte[] BUFFER = new byte[6 * MIB];

    final Row row;
    final FileSystem hdfs;
    final FileSystem web;
    final double[] millis = new double[ROUNDS];

    private final StoredFile file;
    private final FileChecksum healthy;
    private Random random = new Random(0);

    Side(Cluster cluster, String policy, Row row) throws Exception {
      this.row = row;
      hdfs = cluster.fs;
      web = Web.web(cluster);
      file = cluster.store(policy, row.length, 128 * MIB);
      healthy = hdfs.getFileChecksum(file.path);
      if (row.degraded) {
        file.lose(1);
      }
    }

    void takeTurn(int round) throws IOException {
      random = new Random(round);
      long began = System.nanoTime();
      int count = 0;
      do {
        row.task.run(this);
        count++;
      } while (System.nanoTime() - began < TURN_NANOS);
      millis[Math.max(0, round)] = (System.nanoTime() - began) / 1e6 / count;
    }

    void readAll(FileSystem fs, int call) throws IOException {
      try (FSDataInputStream in = fs.open(file.path)) {
        for (int at = 0; at < row.length; at += call) {
          read(in, at, Math.min(call, row.length - at));
        }
      }
    }

    /** As for Parquet: the footer's length, the footer, and columns of each of two row groups. */
    void readTable(Read read, int columns) throws IOException {
      try (FSDataInputStream in = hdfs.open(file.path)) {
        read.run(this, in, TABLE - 8, 8);
        read.run(this, in, TABLE - 8 - 20_000, 20_000);
        for (int rowGroup = 4; rowGroup < TABLE; rowGroup += TABLE / 2) {
          for (int column = 0; column < columns; column++) {
            read.run(this, in, rowGroup + column * 7_000_003, 100_000 << (2 * column));
          }
        }
      }
    }

    void readRandomly(Read read) throws IOException {
      try (FSDataInputStream in = hdfs.open(file.path)) {
        for (int i = 0; i < 20; i++) {
          read.run(this, in, random.nextInt(TABLE - 4 * KIB), 4 * KIB);
        }
      }
    }

    void checksum() throws IOException {
      if (!healthy.equals(hdfs.getFileChecksum(file.path))) {
        throw new AssertionError("a wrong checksum of " + file.path);
      }
    }

    void seekAndRead(FSDataInputStream in, int offset, int length) throws IOException {
      in.seek(offset);
      read(in, offset, length);
    }

    void readAt(FSDataInputStream in, int offset, int length) throws IOException {
      in.readFully(offset, BUFFER, 0, length);
      compare(offset, length);
    }

    private void read(FSDataInputStream in, int offset, int length) throws IOException {
      in.readFully(BUFFER, 0, length);
      compare(offset, length);
    }

    private void compare(int offset, int length) {
      if (!Arrays.equals(BUFFER, 0, length, file.bytes, offset, offset + length)) {
        throw new AssertionError("wrong bytes at " + offset + " of " + file.path);
      }
    }
  }
}
