package io.ecmend.cli.job;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Crew;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Outages;
import io.ecmend.cli.tree.Progress;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.TreeCommand;
import java.io.IOException;
import java.util.Base64;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.server.namenode.sps.Context;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapreduce.Mapper;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.lib.input.FileSplit;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.util.ReflectionUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A task: does the command's chore for the files of one list, and keeps a {@link Journal}. */
public final class TreeMapper extends Mapper<NullWritable, Text, NullWritable, NullWritable> {
  static final String COMMAND = "ecmend.job.command";
  static final String WORDS = "ecmend.job.words";
  static final String RUN = "ecmend.job.run";
  static final String TASKS = "ecmend.job.tasks";

  /** The job's counter. */
  public enum Count {
    /** The bytes of the files that are dealt with. */
    BYTES_DONE
  }

  private static final Logger LOG = LoggerFactory.getLogger(TreeMapper.class);
  private static final ObjectMapper JSON = new ObjectMapper();

  /** Called by Hadoop. */
  public TreeMapper() {}

  @Override
  public void run(Context context) throws IOException, InterruptedException {
    Configuration conf = context.getConfiguration();
    TreeCommand command =
        ReflectionUtils.newInstance(conf.getClass(COMMAND, null, TreeCommand.class), conf);
    String[] words = JSON.readValue(Base64.getDecoder().decode(conf.get(WORDS)), String[].class);
    Arguments arguments = new Arguments(command.syntax(), List.of(words));
    long limit = TreeCommand.bandwidth(arguments);
    Progress progress = new Progress();
    Crew.Terms terms =
        new Crew.Terms(
            TreeCommand.threads(arguments),
            limit == 0 ? 0 : Math.max(1, limit / conf.getInt(TASKS, 1)),
            progress,
            new Outages(TreeCommand.outage(arguments), LOG::warn, progress::pulse));
    ScheduledExecutorService timer = showLife(context, progress);
    try (Mounts mounts = new Mounts(conf)) {
      work(context, mounts, command.chore(arguments, conf, conf.get(RUN)), terms);
    } finally {
      timer.shutdownNow();
    }
  }

  private static void work(Context context, Mounts mounts, Chore chore, Crew.Terms terms)
      throws IOException, InterruptedException {
    Path list = ((FileSplit) context.getInputSplit()).getPath();
    Path folder = list.getParent().getParent();
    FileSystem home = mounts.clusterOf(folder);
    int attempt = context.getTaskAttemptID().getId();
    // Only the first files that are not done can have been under way.
    long inDoubt = attempt > 0 ? terms.threads() : 0;
    BitSet done = Journal.read(home, folder, list.getName(), report -> {});
    try (Journal journal = new Journal(home, folder, list.getName(), attempt);
        Crew crew = new Crew(chore, terms, (file, report) -> {})) {
      for (int index = 0; context.nextKeyValue(); index++) {
        if (!done.get(index)) {
          Item item = Item.parse(context.getCurrentValue().toString());
          DistributedFileSystem fs = mounts.clusterOf(item.path());
          try {
            Entry file = terms.outages().lookUp(fs, () -> item.find(fs));
            if (file != null) {
              crew.file(file, /* repeat= */ inDoubt-- > 0, journal.logOf(index));
            }
          } catch (AccessControlException e) {
            Report failure = Report.empty();
            failure.note(
                Report.ERROR, item.path().toUri().getPath(), String.valueOf(e.getMessage()));
            journal.logOf(index).done(failure);
          }
        }
      }
      crew.finish();
    }
  }

  /** Says nothing while the work hangs, so that the job's master ends the task and repeats it. */
  @SuppressWarnings("FutureReturnValueIgnored") // It is no part of the result.
  static ScheduledExecutorService showLife(TaskAttemptContext context, Progress progress) {
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    AtomicLong seen = new AtomicLong();
    timer.scheduleAtFixedRate(
        () -> {
          long pulses = progress.pulses();
          if (seen.getAndSet(pulses) != pulses) {
            context.getCounter(Count.BYTES_DONE).setValue(progress.done());
            context.progress();
          }
        },
        1,
        1,
        TimeUnit.SECONDS);
    return timer;
  }
}
