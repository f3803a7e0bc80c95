package io.ecmend.it.operations;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.metrics.PolicyMetrics.Counter;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Footprint;
import io.ecmend.it.fixture.StoredFile;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Writers and readers work on files of every policy while nodes stop, hang, trickle and fill up,
 * blocks are deleted, corrupted and robbed of their checksums, and files are deleted and replaced
 * under their readers. No group loses more at once than its code survives. Every byte read is
 * compared.
 *
 * <p>The properties {@code soak.faults} and {@code soak.seed} choose the run. The seed fixes the
 * files and the choices; HDFS's placement and the threads' timing still vary. With {@code
 * soak.reed-solomon} the damaged files are Hadoop's own Reed-Solomon, repaired as that value says.
 * Those are read only once they are whole again: Hadoop's reader trusts a replica that has lost its
 * checksums. {@code soak.policies} is a pattern for the policies' names, and {@code soak.shrink}
 * divides their cells.
 */
@Tag("own-jvm")
class SoakIT {
  private static final int FAULTS = Integer.getInteger("soak.faults", 60);
  private static final long SEED = Long.getLong("soak.seed", 1);

  private final Random random = new Random(SEED);
  private SoakFiles files;
  private SoakLoad load;
  private SoakFaults faults;

  @Test
  @Timeout(value = 12, unit = TimeUnit.HOURS)
  void noWrongByteNoLostFileNoLeak() throws Exception {
    try (Cluster cluster = new Cluster(SoakFaults.NODES, SoakIT::configure)) {
      files = new SoakFiles(cluster, random);
      load = new SoakLoad(cluster, files);
      faults = new SoakFaults(cluster, files, load, random);
      // Pools and caches fill during the first third, so growth is measured from there.
      soak(FAULTS / 3);
      Footprint early = Footprint.of();
      soak(FAULTS);
      Footprint late = Footprint.of();

      System.out.printf(
          "soak, seed %d: faults %s; %d files written, %d writes refused; %d MiB compared;%n"
              + "longest read %d ms%nafter a third %s%nat the end    %s%n",
          SEED,
          faults.injected,
          load.written.get(),
          load.refusedWrites.get(),
          load.compared.get() >> 20,
          load.longestReadMillis.get(),
          early,
          late);
      for (Counter counter :
          List.of(Counter.REPAIRS, Counter.TRACE_REPAIRS, Counter.TRACE_FALLBACKS)) {
        long sum =
            files.tolerance.keySet().stream()
                .mapToLong(name -> PolicyMetrics.of(name).get(counter))
                .sum();
        System.out.println(counter + " " + sum);
        if (counter == Counter.REPAIRS || SoakFiles.REED_SOLOMON.equals("traces")) {
          assertThat(sum).as("%s", counter).isPositive();
        }
      }
      assertThat(load.written).hasPositiveValue();
      assertThat(Cluster.lentBytes()).isZero();
      late.assertNoGrowthSince(early);
    }
  }

  private static void configure(Configuration conf) {
    Cluster.addSettings(conf);
    conf.set(ReedSolomonRepair.KEY, SoakFiles.REED_SOLOMON);
    conf.set("dfs.heartbeat.interval", "1s");
    conf.setInt("dfs.namenode.replication.max-streams", 100);
    conf.setInt("dfs.namenode.replication.max-streams-hard-limit", 100);
    conf.setInt("dfs.namenode.reconstruction.pending.timeout-sec", 4);
    conf.setLong("dfs.client.write.exclude.nodes.cache.expiry.interval.millis", 500);
    conf.setInt("dfs.client.socket-timeout", 4000);
    conf.setInt("dfs.client.retry.window.base", 300);
    conf.setInt("dfs.datanode.ec.reconstruction.stripedread.timeout.millis", 1000);
    conf.setLong("dfs.client.read.prefetch.size", 1);
    conf.setLong("dfs.client.datanode-restart.timeout", 0);
  }

  private void soak(int untilFaults) throws Exception {
    load.start(random);
    try {
      while (faults.total() < untilFaults && !load.hasFailed()) {
        faults.round();
      }
    } finally {
      load.stop();
    }
    load.awaitEnd();
    for (StoredFile file : files.all) {
      file.assertReads();
    }
  }
}
