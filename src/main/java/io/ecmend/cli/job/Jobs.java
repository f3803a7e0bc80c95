package io.ecmend.cli.job;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.tree.Run;
import java.io.IOException;

/** The way into the classes that need MapReduce, which a machine without Hadoop lacks. */
public final class Jobs {
  private Jobs() {}

  /** Walks in this process, has tasks work on the files, and adds their reports to the run's. */
  public static void run(Run run) throws IOException, InterruptedException {
    try {
      Class.forName("org.apache.hadoop.mapreduce.Job");
      Class.forName("org.apache.hadoop.yarn.client.api.YarnClient");
    } catch (ClassNotFoundException e) {
      throw Failure.error("--mapreduce needs the cluster's Hadoop; set HADOOP_HOME");
    }
    new TreeJob(run).run();
  }
}
