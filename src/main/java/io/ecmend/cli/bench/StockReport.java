package io.ecmend.cli.bench;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.bench.Report.Result;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.LocalFiles;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * An earlier run's JSON, from when Hadoop's own code repaired Reed-Solomon. The daemons take that
 * setting only when they start, so no single run can measure both ways.
 */
final class StockReport {
  private static final String STOCK = ReedSolomonRepair.STOCK.toString();

  private final String file;
  private final JsonNode report;

  StockReport(String file) throws IOException {
    this.file = file;
    try {
      report = new ObjectMapper().readTree(LocalFiles.readable(file).toFile());
    } catch (JsonProcessingException e) {
      throw (Failure) notAReport().initCause(e);
    }
    if (report == null || !report.path("policies").isArray()) {
      throw notAReport();
    }
    // Release 0.2 has no such field, and left Reed-Solomon to Hadoop.
    String repair = report.path("reedSolomonRepair").asText(STOCK);
    if (!repair.equals(STOCK)) {
      throw Failure.usage(file + " was measured under " + repair + ", and not under " + STOCK);
    }
  }

  private Failure notAReport() {
    return Failure.usage(file + " is not the output of \"ecmend bench repair --json\"");
  }

  /** The name under which a policy's earlier figures are shown. */
  static String nameOf(String policy) {
    return policy + ", " + STOCK;
  }

  /** The earlier runs of a policy, if they rebuilt the same as is about to be rebuilt. */
  Result of(String policy, long blockSize, Losses lose) {
    if (report.path("blockSize").asLong() != blockSize
        || !report.path("lose").asText().equals(lose.word())) {
      throw Failure.usage(
          "%s was measured with other blocks; give --block-size %d --lose %s"
              .formatted(file, report.path("blockSize").asLong(), report.path("lose").asText()));
    }
    List<Report.Run> runs = new ArrayList<>();
    for (JsonNode result : report.path("policies")) {
      if (result.path("policy").asText().equals(policy)) {
        result.path("runs").forEach(run -> runs.add(run(run)));
      }
    }
    if (runs.isEmpty()) {
      throw Failure.usage(file + " has no figures for " + policy);
    }
    return Result.of(nameOf(policy), runs, nameOf(policy), runs, lose);
  }

  private Report.Run run(JsonNode run) {
    if (run.path("bytesServed").asLong() <= 0 || run.path("repairSeconds").asDouble() <= 0) {
      throw notAReport();
    }
    boolean hasDisks = run.path("diskSeconds").asDouble() > 0;
    return new Report.Run(
        run.path("block").asInt(),
        run.path("bytesServed").asLong(),
        run.path("bytesFetched").asLong(),
        run.path("repairSeconds").asDouble(),
        run.path("delaySeconds").asDouble(),
        run.path("disturbed").asBoolean(),
        hasDisks ? run.path("diskSeconds").asDouble() : null,
        hasDisks ? run.path("diskBytes").asLong() : null,
        hasDisks ? null : file + " has none");
  }
}
