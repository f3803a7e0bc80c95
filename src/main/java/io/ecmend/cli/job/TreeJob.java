package io.ecmend.cli.job;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.JobFolder;
import io.ecmend.cli.tree.Progress;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.TreeCommand;
import io.ecmend.cli.tree.Walk;
import java.io.IOException;
import java.time.Duration;
import java.util.Base64;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocatedFileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.io.erasurecode.ErasureCodeConstants;
import org.apache.hadoop.mapreduce.Counters;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.JobStatus;
import org.apache.hadoop.mapreduce.MRConfig;
import org.apache.hadoop.mapreduce.MRJobConfig;
import org.apache.hadoop.mapreduce.lib.input.SequenceFileInputFormat;
import org.apache.hadoop.mapreduce.lib.output.NullOutputFormat;
import org.apache.hadoop.mapreduce.security.TokenCache;
import org.jspecify.annotations.Nullable;

/**
 * One job. Its folder holds the tasks' lists and their journals, and stays for as long as the job
 * may still run.
 */
final class TreeJob {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final long POLL_MILLIS = 500;

  private final Run run;
  private boolean mayBeRunning;

  /** Whether the folder has, or may yet get, findings that are not in the report. */
  private boolean unread;

  TreeJob(Run run) {
    this.run = run;
  }

  void run() throws IOException, InterruptedException {
    int maps =
        run.arguments
            .value(TreeCommand.MAPS)
            .map(text -> Arguments.number(TreeCommand.MAPS, text, 1, 1000))
            .orElse(20);
    if (run.roots().isEmpty()) {
      return;
    }
    DistributedFileSystem fs = run.roots().get(0).fs();
    Path folder = new Path(fs.getHomeDirectory(), JobFolder.nameFor(run.id));
    fs.mkdirs(fs.getHomeDirectory());
    FileSystem.mkdirs(fs, folder, FsPermission.createImmutable((short) 0700));
    try {
      // The home may be under a policy, or come to be during the job.
      fs.setErasureCodingPolicy(folder, ErasureCodeConstants.REPLICATION_POLICY_NAME);
      Shares shares = new Shares(run, fs, folder, maps);
      try (shares) {
        new Walk(run.chore, shares, run.outages).visit(run.roots());
      }
      if (shares.count() > 0) {
        runAndCollect(fs, folder, shares);
      }
    } catch (Failure e) {
      run.stopped(e);
    } finally {
      if (unread) {
        run.console.progress("The job's lists and findings stay in " + folder.toUri().getPath());
      } else {
        remove(fs, folder);
      }
    }
  }

  private void runAndCollect(DistributedFileSystem fs, Path folder, Shares shares)
      throws IOException, InterruptedException {
    try (Job job = define(folder, shares.count())) {
      String failure;
      try {
        failure = await(job, shares);
      } catch (IOException e) {
        if (!mayBeRunning) {
          throw e;
        }
        failure =
            "%s is out of reach, and may still be running: %s. What it has found so far is in this report"
                .formatted(job.getJobID(), Text.reason(e));
      }
      collect(fs, folder, shares);
      if (failure != null) {
        throw Failure.error(failure);
      }
    }
  }

  private void collect(DistributedFileSystem fs, Path folder, Shares shares)
      throws IOException, InterruptedException {
    for (int share = 0; share < shares.count(); share++) {
      String name = Shares.nameOf(share);
      run.add(
          run.outages.outlast(
              fs,
              repeat -> {
                Report sum = Report.empty();
                Journal.read(fs, folder, name, part -> sum.merge(part, run.command.mostNotes()));
                return sum;
              }));
    }
    if (!mayBeRunning) {
      unread = false;
      shares.restoreStamps();
    }
  }

  /** A killed task leaves its journal open. */
  private static void remove(DistributedFileSystem fs, Path folder)
      throws IOException, InterruptedException {
    for (RemoteIterator<LocatedFileStatus> files = fs.listFiles(folder, true); files.hasNext(); ) {
      String file = files.next().getPath().toUri().getPath();
      Snapshots.closeBeforeDeleting(fs, file, folder.toUri().getPath());
    }
    fs.delete(folder, /* recursive= */ true);
  }

  private Job define(Path folder, int tasks) throws IOException {
    Job job = Job.getInstance(run.conf, "ecmend " + run.command.syntax().name());
    Configuration conf = job.getConfiguration();
    conf.setClass(TreeMapper.COMMAND, run.command.getClass(), TreeCommand.class);
    // Hadoop would expand a ${...} in a plain value.
    conf.set(
        TreeMapper.WORDS,
        Base64.getEncoder().encodeToString(JSON.writeValueAsBytes(run.arguments.words())));
    conf.set(TreeMapper.RUN, run.id);
    conf.setInt(TreeMapper.TASKS, tasks);
    // A second attempt would only take over the first one's file.
    Hdfs.overrideDefault(conf, MRJobConfig.MAP_SPECULATIVE, "false");
    job.setJarByClass(TreeJob.class);
    job.setMapperClass(TreeMapper.class);
    job.setNumReduceTasks(0);
    job.setInputFormatClass(SequenceFileInputFormat.class);
    SequenceFileInputFormat.setInputPaths(job, new Path(folder, "in"));
    SequenceFileInputFormat.setMinInputSplitSize(job, Long.MAX_VALUE);
    job.setOutputFormatClass(NullOutputFormat.class);
    Path[] clusters =
        run.clusters().stream()
            .map(cluster -> new Path(cluster.getUri().resolve("/")))
            .toArray(Path[]::new);
    TokenCache.obtainTokensForNamenodes(job.getCredentials(), clusters, conf);
    return job;
  }

  /** Returns why the job failed; null if it did not. */
  private @Nullable String await(Job job, Shares shares) throws IOException, InterruptedException {
    if (!MRConfig.YARN_FRAMEWORK_NAME.equals(job.getConfiguration().get(MRConfig.FRAMEWORK_NAME))) {
      run.console.progress(
          MRConfig.FRAMEWORK_NAME + " is not yarn, so the job runs in this process.");
    }
    try {
      job.submit();
    } catch (ClassNotFoundException e) {
      throw new IOException("the job lacks a class: " + e.getMessage(), e);
    } finally {
      // A submission that fails may have arrived all the same.
      mayBeRunning = job.getJobID() != null;
      unread = mayBeRunning;
    }
    run.console.progress(
        "Submitted %s with %d tasks. If this command ends, the job goes on; stop it with: mapred job -kill %1$s"
            .formatted(job.getJobID(), shares.count()));
    long began = System.nanoTime();
    long heard = began;
    for (long poll = 1; ; poll++) {
      try {
        if (job.isComplete()) {
          mayBeRunning = false;
          return job.getStatus().getState() == JobStatus.State.SUCCEEDED
              ? null
              : "%s failed, and this report has what it found until then; run the command again: %s"
                  .formatted(job.getJobID(), job.getStatus().getFailureInfo());
        }
        if (poll % (Progress.INTERVAL.toMillis() / POLL_MILLIS) == 0) {
          showProgress(job, shares, Duration.ofNanos(System.nanoTime() - began));
        }
        heard = System.nanoTime();
      } catch (IOException e) {
        if (System.nanoTime() - heard > TreeCommand.outage(run.arguments).toNanos()) {
          throw e;
        }
      }
      Thread.sleep(POLL_MILLIS);
    }
  }

  private void showProgress(Job job, Shares shares, Duration elapsed) throws IOException {
    Counters counters = job.getCounters();
    if (counters != null) {
      long done = counters.findCounter(TreeMapper.Count.BYTES_DONE).getValue();
      run.console.progress(Progress.line(done, done, shares.bytes(), elapsed));
    }
  }
}
