package io.ecmend.cli.job;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.JobFolder;
import io.ecmend.cli.tree.Progress;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.TreeCommand;
import io.ecmend.cli.tree.Walk;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Base64;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.io.erasurecode.ErasureCodeConstants;
import org.apache.hadoop.mapreduce.Counters;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.MRConfig;
import org.apache.hadoop.mapreduce.MRJobConfig;
import org.apache.hadoop.mapreduce.lib.input.SequenceFileInputFormat;
import org.apache.hadoop.mapreduce.lib.output.TextOutputFormat;
import org.apache.hadoop.mapreduce.security.TokenCache;

/**
 * One job. Each task writes one report, and Hadoop's committer keeps that of just one attempt, so a
 * task that is repeated or runs twice at once counts once.
 */
final class TreeJob {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final long POLL_MILLIS = 500;

  private final Run run;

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
      Shares shares = new Shares(run, fs, new Path(folder, "in"), maps);
      try (shares) {
        for (Entry root : run.roots()) {
          new Walk(run.chore, shares).visit(root);
        }
      }
      if (shares.count() > 0) {
        try (Job job = define(folder, shares.count())) {
          await(job, shares);
        }
        for (FileStatus part :
            fs.listStatus(new Path(folder, "out"), p -> p.getName().startsWith("part-"))) {
          try (InputStream in = fs.open(part.getPath())) {
            run.add(JSON.readValue(in, Report.class));
          }
        }
      }
    } finally {
      fs.delete(folder, /* recursive= */ true);
    }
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
    job.setOutputKeyClass(NullWritable.class);
    job.setOutputValueClass(Text.class);
    job.setOutputFormatClass(TextOutputFormat.class);
    TextOutputFormat.setOutputPath(job, new Path(folder, "out"));
    TextOutputFormat.setCompressOutput(job, false);
    Path[] clusters =
        run.roots().stream()
            .map(root -> new Path(root.fs().getUri().resolve("/")))
            .distinct()
            .toArray(Path[]::new);
    TokenCache.obtainTokensForNamenodes(job.getCredentials(), clusters, conf);
    return job;
  }

  private void await(Job job, Shares shares) throws IOException, InterruptedException {
    if (!MRConfig.YARN_FRAMEWORK_NAME.equals(job.getConfiguration().get(MRConfig.FRAMEWORK_NAME))) {
      run.console.progress(
          MRConfig.FRAMEWORK_NAME + " is not yarn, so the job runs in this process.");
    }
    try {
      job.submit();
    } catch (ClassNotFoundException e) {
      throw new IOException("the job lacks a class: " + e.getMessage(), e);
    }
    run.console.progress(
        "Submitted %s with %d tasks. If this command ends, the job goes on; stop it with: mapred job -kill %1$s"
            .formatted(job.getJobID(), shares.count()));
    long began = System.nanoTime();
    for (long poll = 1; !job.isComplete(); poll++) {
      Thread.sleep(POLL_MILLIS);
      Counters counters =
          poll % (Progress.INTERVAL.toMillis() / POLL_MILLIS) == 0 ? job.getCounters() : null;
      if (counters != null) {
        long done = counters.findCounter(TreeMapper.Count.BYTES_DONE).getValue();
        run.console.progress(
            Progress.line(done, done, shares.bytes(), Duration.ofNanos(System.nanoTime() - began)));
      }
    }
    if (!job.isSuccessful()) {
      throw Failure.error(
          "%s failed, and every file is whole; run the command again: %s"
              .formatted(job.getJobID(), job.getStatus().getFailureInfo()));
    }
  }
}
