package io.ecmend.it.jobs;

import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.ecmend;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Watched;
import java.io.File;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapred.LocalJobRunner;
import org.apache.hadoop.mapreduce.JobID;
import org.apache.hadoop.mapreduce.JobStatus;
import org.apache.hadoop.mapreduce.MRConfig;
import org.apache.hadoop.mapreduce.protocol.ClientProtocol;
import org.apache.hadoop.mapreduce.protocol.ClientProtocolProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a command reports when its job fails or is out of reach. The jobs run in this process. */
class JobFailuresIT {
  private static final String OUT_OF_REACH = "out-of-reach";

  private final Cluster cluster = Cluster.shared();
  private Path tree;
  private Object[] words;

  /** A framework that runs its jobs, and never says how they are doing. */
  public static final class OutOfReach extends ClientProtocolProvider {
    @Override
    public ClientProtocol create(Configuration conf) throws IOException {
      if (!OUT_OF_REACH.equals(conf.get(MRConfig.FRAMEWORK_NAME))) {
        return null;
      }
      return new LocalJobRunner(conf) {
        @Override
        public JobStatus getJobStatus(JobID id) {
          return ExceptionUtils.rethrow(new ConnectException("Connection refused"));
        }
      };
    }

    @Override
    public ClientProtocol create(InetSocketAddress address, Configuration conf) {
      return null;
    }

    @Override
    public void close(ClientProtocol client) {}
  }

  @BeforeEach
  void aTreeWhoseFirstFileIsAltered(@TempDir File local) throws Exception {
    tree = cluster.directory(HASHTAG);
    Path first = Trees.write(cluster.fs, new Path(tree, "a"), 100_000);
    Trees.write(cluster.fs, new Path(tree, "b"), 100_000);
    StoredFile altered = new StoredFile(cluster, first, new byte[0]);
    Trees.alter(altered, altered.replicas(7).get(0), 5);
    words =
        new Object[] {
          "verify", tree, "--mapreduce", "--maps", 1, "--json", "-Dhadoop.tmp.dir=" + local
        };
  }

  @AfterEach
  void removeIt() throws Exception {
    cluster.delete(tree);
    for (FileStatus folder : folders()) {
      cluster.delete(folder.getPath());
    }
  }

  private FileStatus[] folders() throws IOException {
    return cluster.fs.globStatus(new Path(cluster.fs.getHomeDirectory(), ".ecmend-job-*"));
  }

  private String journal() throws IOException {
    StringBuilder lines = new StringBuilder();
    for (FileStatus folder : folders()) {
      for (FileStatus file : cluster.fs.globStatus(new Path(folder.getPath(), "out/*/*"))) {
        try (FSDataInputStream in = cluster.fs.open(file.getPath())) {
          lines.append(new String(in.readAllBytes(), StandardCharsets.UTF_8));
        }
      }
    }
    return lines.toString();
  }

  @Test
  void aJobThatFailsStillReportsWhatItFound() throws Exception {
    AtomicBoolean failed = new AtomicBoolean();
    Watched.Step killer =
        (call, arguments) -> {
          if (call.equals("getLocatedFileInfo") && arguments.contains(tree + "/b")) {
            failed.set(true);
            throw new OutOfMemoryError("the task dies");
          }
        };
    Run run = Watched.ecmend(cluster, killer, ArrayUtils.addAll(words, "--threads", 1));
    assertThat(failed).isTrue();
    assertThat(Trees.expect(Exit.FAULT, run).json().findValuesAsText("fault"))
        .containsExactly("altered");
    assertThat(run.json().at("/errors/0/reason").asText()).contains("failed");
    assertThat(folders()).isEmpty();
  }

  @Test
  void aJobThatIsOutOfReachKeepsItsListsAndGoesOn() throws Exception {
    Object[] more = {"--outage", "1s", "-D" + MRConfig.FRAMEWORK_NAME + "=" + OUT_OF_REACH};
    Run run = ecmend(cluster, ArrayUtils.addAll(words, more));
    assertThat(run.out()).as(run.err()).contains("may still be running");
    assertThat(folders()).hasSize(1);
    assertThat(run.err()).contains(folders()[0].getPath().getName());
    Cluster.await("both files", () -> journal().lines().count() == 2);
    assertThat(journal()).contains("altered");
  }
}
