package io.ecmend.hadoop.metrics;

import io.ecmend.hadoop.memory.Budget;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.MetricsSystem;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.lib.Interns;

/**
 * How much of a memory budget is in use: the source {@code EcmendMemory-NAME}.
 *
 * @param name the kind of work, and in a DataNode its port, as in {@code Repairs-9866}
 */
public record BudgetMetrics(String name, Budget budget) implements MetricsSource {
  /** The source of a DataNode's budget for repairs. Releases 0.1 and 0.2 have none. */
  public static String ofRepairs(int port) {
    return "EcmendMemory-Repairs-" + port;
  }

  /** The name of the source, and of its MBean. */
  public String sourceName() {
    return "EcmendMemory-" + name;
  }

  /** Registers the source, unless it is there. */
  public void publish() {
    MetricsSystem system = DefaultMetricsSystem.instance();
    synchronized (BudgetMetrics.class) {
      if (system.getSource(sourceName()) == null) {
        system.register(sourceName(), "One of ecmend's memory budgets", this);
      }
    }
  }

  /** Removes the source. */
  public void withdraw() {
    DefaultMetricsSystem.instance().unregisterSource(sourceName());
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    collector
        .addRecord("EcmendMemory")
        .setContext("dfs")
        .tag(Interns.info("Work", "What the memory is for"), name)
        .addGauge(Interns.info("LimitBytes", "The budget"), budget.limit())
        .addGauge(Interns.info("UsedBytes", "What is taken now"), budget.used())
        .addGauge(Interns.info("PeakBytes", "The most that was taken at once"), budget.peak())
        .addGauge(Interns.info("Waiting", "Work that is waiting for memory"), budget.waiting())
        .addCounter(Interns.info("Waits", "Times that work had to wait"), budget.waits());
  }
}
