package io.ecmend.cli.job;

import static org.mockito.Mockito.RETURNS_DEEP_STUBS;
import static org.mockito.Mockito.after;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.timeout;
import static org.mockito.Mockito.verify;

import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Progress;
import java.util.concurrent.ScheduledExecutorService;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.junit.jupiter.api.Test;

class TreeMapperTest {
  /** A job's master ends a task that it has not heard from. */
  @Test
  void aTaskReportsProgressOnlyWhileItsWorkMoves() {
    TaskAttemptContext context = mock(TaskAttemptContext.class, RETURNS_DEEP_STUBS);
    Progress progress = new Progress();
    ScheduledExecutorService timer = TreeMapper.showLife(context, progress);
    try {
      new Meter(progress, null).throttle(1);
      verify(context, timeout(30_000)).progress();
      verify(context, after(1500).times(1)).progress();
    } finally {
      timer.shutdownNow();
    }
  }
}
