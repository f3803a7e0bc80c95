package io.ecmend.hadoop.metrics;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.MetricsSystem;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.lib.Interns;

/** This process's repairs and degraded reads under one policy: the source {@code Ecmend-POLICY}. */
public final class PolicyMetrics implements MetricsSource {
  /** The counters, with the names under which they are published. */
  public enum Counter {
    REPAIRS("Repairs", "Repair tasks that succeeded"),
    FAILED_REPAIRS("FailedRepairs", "Repair tasks that failed"),
    FULL_DECODE_REPAIRS("FullDecodeRepairs", "Repairs that read as much as Reed-Solomon would"),
    REPAIR_BYTES_READ("RepairBytesRead", "Bytes that repairs fetched"),
    REPAIR_BYTES_SAVED("RepairBytesSaved", "Bytes that Reed-Solomon would have fetched on top"),
    TRACE_REPAIRS("TraceRepairs", "Repairs that took traces wherever those cost less"),
    TRACE_FALLBACKS("TraceFallbacks", "Repairs that had to take whole blocks in place of traces"),
    DEGRADED_READS("DegradedReads", "Reads of part or all of a stripe that needed decoding"),
    DEGRADED_BYTES_READ("DegradedBytesRead", "Bytes that those reads fetched"),
    DEGRADED_BYTES_SAVED("DegradedBytesSaved", "Bytes that Reed-Solomon would have fetched on top");

    private final String metricName;
    private final String description;

    Counter(String metricName, String description) {
      this.metricName = metricName;
      this.description = description;
    }
  }

  private static final Map<String, PolicyMetrics> BY_POLICY = new ConcurrentHashMap<>();

  private final String policyName;
  private final Map<Counter, LongAdder> counts = new ConcurrentHashMap<>();
  private volatile String kernelName = "";

  private PolicyMetrics(String policyName) {
    this.policyName = policyName;
  }

  /** The counters of a policy. They are published from their first count on. */
  public static PolicyMetrics of(String policyName) {
    return BY_POLICY.computeIfAbsent(policyName, PolicyMetrics::new);
  }

  /** A counter's value. */
  public long get(Counter counter) {
    return adder(counter).sum();
  }

  /** Counts a repair that succeeded. */
  public void repaired(String kernel, long bytesRead, long reedSolomonBytes) {
    add(Counter.REPAIRS, 1);
    add(Counter.FULL_DECODE_REPAIRS, bytesRead >= reedSolomonBytes ? 1 : 0);
    add(Counter.REPAIR_BYTES_READ, bytesRead);
    add(Counter.REPAIR_BYTES_SAVED, Math.max(0, reedSolomonBytes - bytesRead));
    publish(kernel);
  }

  /** Says of a repair that is about to be counted whether it got all the traces that it wanted. */
  public void triedTraces(boolean got) {
    add(got ? Counter.TRACE_REPAIRS : Counter.TRACE_FALLBACKS, 1);
  }

  /** Counts a repair that failed. */
  public void repairFailed(String kernel) {
    add(Counter.FAILED_REPAIRS, 1);
    publish(kernel);
  }

  /** Counts a read that needed decoding. */
  public void readDegraded(String kernel, long bytesRead, long reedSolomonBytes) {
    add(Counter.DEGRADED_READS, 1);
    add(Counter.DEGRADED_BYTES_READ, bytesRead);
    add(Counter.DEGRADED_BYTES_SAVED, Math.max(0, reedSolomonBytes - bytesRead));
    publish(kernel);
  }

  private void add(Counter counter, long amount) {
    adder(counter).add(amount);
  }

  private LongAdder adder(Counter counter) {
    return counts.computeIfAbsent(counter, unused -> new LongAdder());
  }

  /** Asks each time, because a metrics system that is shut down forgets its sources. */
  private synchronized void publish(String kernel) {
    kernelName = kernel;
    MetricsSystem system = DefaultMetricsSystem.instance();
    String name = "Ecmend-" + policyName;
    if (system.getSource(name) == null) {
      system.register(name, "ecmend's work under one policy", this);
    }
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    MetricsRecordBuilder record = collector.addRecord("Ecmend").setContext("dfs");
    record.tag(Interns.info("Policy", "The erasure coding policy"), policyName);
    record.tag(Interns.info("Kernel", "The kernel last used"), kernelName);
    for (Counter counter : Counter.values()) {
      record.addCounter(Interns.info(counter.metricName, counter.description), get(counter));
    }
  }
}
