package io.ecmend.cli.job;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.tree.Crew;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Progress;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.TreeCommand;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapreduce.Mapper;
import org.apache.hadoop.util.ReflectionUtils;

/** A task: does the command's chore for the files of one list, and writes its report. */
public final class TreeMapper extends Mapper<Text, LongWritable, NullWritable, Text> {
  static final String COMMAND = "ecmend.job.command";
  static final String WORDS = "ecmend.job.words";
  static final String RUN = "ecmend.job.run";
  static final String TASKS = "ecmend.job.tasks";

  /** The job's counter. */
  public enum Count {
    /** The bytes of the files that are dealt with. */
    BYTES_DONE
  }

  private static final ObjectMapper JSON = new ObjectMapper();

  /** Called by Hadoop. */
  public TreeMapper() {}

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It only shows that the task lives.
  public void run(Context context) throws IOException, InterruptedException {
    Configuration conf = context.getConfiguration();
    TreeCommand command =
        ReflectionUtils.newInstance(conf.getClass(COMMAND, null, TreeCommand.class), conf);
    String[] words = JSON.readValue(Base64.getDecoder().decode(conf.get(WORDS)), String[].class);
    Arguments arguments = new Arguments(command.syntax(), List.of(words));
    long limit = TreeCommand.bandwidth(arguments);
    Report report = Report.empty();
    Progress progress = new Progress();
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    timer.scheduleAtFixedRate(
        () -> {
          context.getCounter(Count.BYTES_DONE).setValue(progress.done());
          context.progress();
        },
        1,
        1,
        TimeUnit.SECONDS);
    try (Mounts mounts = new Mounts(conf);
        Crew crew =
            new Crew(
                command.chore(arguments, conf, conf.get(RUN)),
                TreeCommand.threads(arguments),
                limit == 0 ? 0 : Math.max(1, limit / conf.getInt(TASKS, 1)),
                progress,
                (file, part) -> report.merge(part, command.mostNotes()))) {
      while (context.nextKeyValue()) {
        Path path = new Path(URI.create(context.getCurrentKey().toString()));
        DistributedFileSystem fs = mounts.clusterOf(path);
        try {
          FileStatus status = fs.getFileStatus(path);
          if (!status.isDirectory()) {
            crew.file(new Entry(fs, status, context.getCurrentValue().get()));
          }
        } catch (FileNotFoundException deletedSinceTheWalk) {
          // Then nothing is left to do for it.
        }
      }
      crew.finish();
    } finally {
      timer.shutdownNow();
    }
    context.write(NullWritable.get(), new Text(JSON.writeValueAsBytes(report)));
  }
}
