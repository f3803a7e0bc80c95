package io.ecmend.it.cli;

import static io.ecmend.it.cli.Trees.HASHTAG;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.convert.ConvertCommand;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Report;
import io.ecmend.it.Cluster;
import io.ecmend.it.StoredFile;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.LongAdder;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ClientProtocol;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A conversion of one file is killed, or overtaken, before each of its calls to the NameNode. */
class ConvertFaultsIT {
  private static final int LENGTH = 5000;
  private static final byte[] OLD = StoredFile.randomBytes(LENGTH);
  private static final byte[] NEW = StoredFile.randomBytes(7);

  private final Cluster cluster = Cluster.shared();
  private final DistributedFileSystem fs = cluster.fs;

  private interface Step {
    /** May throw, and the call is then not made. */
    void before(int number, String call) throws Exception;
  }

  private static final class Killed extends Error {
    private static final long serialVersionUID = 1;
  }

  /** Returns how many calls the converter's own thread made. */
  private int convert(Path file, Step step) throws Exception {
    ConvertCommand command = new ConvertCommand();
    List<String> words = List.of("--policy", HASHTAG, "--idle", "0", "--min-size", "0");
    Chore chore =
        command.chore(new Arguments(command.syntax(), words), cluster.conf, "" + UUID.randomUUID());
    Thread converter = Thread.currentThread();
    List<String> calls = new ArrayList<>();
    DistributedFileSystem own = Hdfs.connect(fs.getUri(), cluster.conf);
    Entry entry = new Entry(own, fs.getFileStatus(file), Trees.LONG_AGO);
    ClientProtocol real = own.getClient().getNamenode();
    Object watched =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {ClientProtocol.class},
            (proxy, method, arguments) -> {
              String name = method.getName();
              // Polls would make the numbers differ from run to run.
              if (Thread.currentThread().equals(converter)
                  && !calls.subList(Math.max(0, calls.size() - 1), calls.size()).contains(name)) {
                step.before(calls.size(), name);
                calls.add(name);
              }
              try {
                return method.invoke(real, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
    FieldUtils.writeField(own.getClient(), "namenode", watched, true);
    try {
      chore.visit(entry, Report.empty(), new Meter(new LongAdder(), null));
    } catch (Killed | IOException ended) {
      // The file must be whole however the attempt has ended.
    } finally {
      FieldUtils.writeField(own.getClient(), "namenode", real, true);
      own.getClient().closeAllFilesBeingWritten(/* abort= */ true);
      own.close();
    }
    return calls.size();
  }

  @Test
  void killedAtAnyStepItLeavesTheFileWholeAndARerunFinishes() throws Exception {
    Path tree = Trees.newTree(cluster);
    int leases = 0;
    int leftovers = 0;
    int steps = convert(Trees.write(fs, new Path(tree, "whole"), LENGTH), (number, call) -> {});
    for (int last = 0; last < steps; last++) {
      Path file = Trees.write(fs, new Path(tree, last + "/file"), LENGTH);
      var before = Trees.describe(fs, file);
      int fatal = last;
      convert(
          file,
          (number, call) -> {
            if (number >= fatal) {
              throw new Killed();
            }
          });
      assertThat(Trees.read(fs, file)).isEqualTo(OLD);
      leases += fs.isFileClosed(file) ? 0 : 1;
      leftovers += fs.listStatus(file.getParent()).length - 1;

      var rerun =
          Trees.ecmend(
              cluster, "convert", file.getParent(), "--policy", HASHTAG, "--min-size", "0");
      assertThat(rerun.exit().code()).as("after step %d: %s", last, rerun.out()).isZero();
      assertThat(Trees.policyOf(fs, file)).isEqualTo(HASHTAG);
      assertThat(Trees.describe(fs, file)).isEqualTo(before);
      assertThat(fs.listStatus(file.getParent())).hasSize(1);
    }
    assertThat(leases).isPositive();
    assertThat(leftovers).isGreaterThan(10);
    cluster.delete(tree);
  }

  @ParameterizedTest(name = "{0}, under a snapshot: {1}")
  @CsvSource({
    "append, false",
    "overwrite, false",
    "rename, false",
    "delete, false",
    "convert, false",
    "overwrite, true"
  })
  void noWriteIsLost(String race, boolean snapshot) throws Exception {
    Path tree = Trees.newTree(cluster);
    int steps = convert(Trees.write(fs, new Path(tree, "whole"), LENGTH), (number, call) -> {});
    if (snapshot) {
      fs.allowSnapshot(tree);
    }
    for (int at = 0; at < steps; at++) {
      Path file = Trees.write(fs, new Path(tree, at + "/file"), LENGTH);
      Path moved = file.suffix("-moved");
      if (snapshot) {
        fs.createSnapshot(tree, "s");
      }
      byte[][] expected = {OLD};
      int turn = at;
      convert(
          file,
          (number, call) -> {
            // HDFS has no rename that a snapshot's file could make fail. The docs state that gap.
            if (number == turn && !(snapshot && call.equals("rename2"))) {
              expected[0] = overtake(race, file, moved);
            }
          });
      FileStatus[] left = fs.listStatus(file.getParent());
      assertThat(left).as("at step %d", at).hasSize(expected[0].length == 0 ? 0 : 1);
      for (FileStatus only : left) {
        assertThat(Trees.read(fs, only.getPath())).as("at step %d", at).isEqualTo(expected[0]);
        assertThat(fs.isFileClosed(only.getPath())).as("closed at step %d", at).isTrue();
      }
      if (snapshot) {
        fs.deleteSnapshot(tree, "s");
      }
    }
    cluster.delete(tree);
  }

  /** Returns what the file should now hold; nothing if it should be gone. */
  private byte[] overtake(String race, Path file, Path moved) throws Exception {
    switch (race) {
      case "append" -> {
        return append(file);
      }
      case "overwrite" -> {
        try (FSDataOutputStream out = fs.create(file, true)) {
          out.write(NEW);
        }
        return NEW;
      }
      case "rename" -> {
        fs.rename(file, moved);
        return OLD;
      }
      case "delete" -> {
        fs.delete(file, false);
        return new byte[0];
      }
      default -> {
        // Another run takes the attempt's lease away, and gives an appender its chance.
        Trees.ecmend(cluster, "convert", file.getParent(), "--policy", HASHTAG, "--min-size", "1g");
        return append(file);
      }
    }
  }

  private byte[] append(Path file) {
    try (FSDataOutputStream out = fs.appendFile(file).newBlock().build()) {
      out.write(NEW);
    } catch (IOException keptOut) {
      assertThat(keptOut).hasMessageContaining("ecmend-convert");
      return OLD;
    }
    return ArrayUtils.addAll(OLD, NEW);
  }
}
