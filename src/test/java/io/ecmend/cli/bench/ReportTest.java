package io.ecmend.cli.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.bench.Report.Result;
import io.ecmend.cli.bench.Report.Run;
import io.ecmend.hadoop.transfer.DiskProbe;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportTest {
  private static final List<Run> STOCK = List.of(run(600, 9, false), run(600, 7, false));
  private static final List<Run> OURS =
      List.of(run(270, 4, false), run(900, 30, true), run(270, 3, false));

  private static Run run(long served, double seconds, boolean disturbed) {
    return new Run(0, served, served, seconds, 1, disturbed, served / 100.0, served, null);
  }

  private static Report report(String cluster, String policy) {
    return new Report(
        cluster,
        "2030-01-01T00:00:00Z",
        10,
        100,
        Losses.DATA,
        "stock",
        List.of(
            Result.of("RS", STOCK, "RS", STOCK, Losses.DATA),
            Result.of(policy, OURS, "RS", STOCK, Losses.DATA)));
  }

  @Test
  void ratiosCompareMediansAndDisturbedRunsAreNamed() {
    Report report = report("hdfs://here", "OURS");
    assertThat(report.policies().get(1).timeRatio()).isEqualTo(0.5);
    assertThat(report.policies().get(1).trafficRatio()).isEqualTo(0.45);
    assertThat(report.notes())
        .filteredOn(note -> note.contains("other reads"))
        .singleElement()
        .asString()
        .startsWith("OURS: ")
        .endsWith("1 run.");
  }

  @Test
  void anEarlierRunServesAsStockOnlyIfItIsComparable(@TempDir Path folder) throws IOException {
    String json = new ObjectMapper().writeValueAsString(report("hdfs://here", "OURS"));
    Path file = Files.writeString(folder.resolve("stock.json"), json);
    StockReport stock = new StockReport(file.toString());
    assertThat(stock.of("RS", 100, Losses.DATA))
        .isEqualTo(Result.of("RS, stock", STOCK, "RS, stock", STOCK, Losses.DATA));
    assertThatThrownBy(() -> stock.of("RS", 200, Losses.DATA))
        .hasMessageContaining("--block-size 100 --lose data");
    assertThatThrownBy(() -> stock.of("RS", 100, Losses.ALL)).hasMessageContaining("other blocks");
    assertThatThrownBy(() -> stock.of("XOR", 100, Losses.DATA)).hasMessageContaining("no figures");

    Files.writeString(file, json.replace("stock", "traces"));
    assertThatThrownBy(() -> new StockReport(file.toString())).hasMessageContaining("under traces");
    for (String other : List.of("", "Policy  Served", "[1]")) {
      Files.writeString(file, other);
      assertThatThrownBy(() -> new StockReport(file.toString()))
          .hasMessageContaining("not the output");
    }
  }

  @Test
  void diskTimeIsGivenOnlyIfEveryRunHasIt() {
    assertThat(Result.of("OURS", OURS, "RS", STOCK, Losses.DATA).diskRatio()).isEqualTo(0.45);
    List<Run> warm = List.of(OURS.get(0), new Run(0, 9, 9, 1, 1, false, null, null, "a cache"));
    Result result = Result.of("OURS", warm, "RS", STOCK, Losses.DATA);
    Report report =
        new Report("hdfs://here", "now", 10, 100, Losses.DATA, "stock", List.of(result));
    assertThat(report.rows().get(1)).endsWith("-", "-");
    assertThat(report.notes()).contains("Disk time is missing: a cache.");
  }

  @Test
  void disksThatReadLessThanWasFetchedGiveNoTime() {
    Map<Long, DiskProbe> before = Map.of(1L, new DiskProbe(1, 10, 0), 2L, new DiskProbe(2, 0, 50));
    DiskClock.Work work =
        DiskClock.Work.between(
            before, Map.of(1L, new DiskProbe(1, 510, 600), 2L, new DiskProbe(2, 250, 450)));
    assertThat(work.ifCold(1000)).isEqualTo(new DiskClock.Work(0.75, 1000, null));
    assertThat(work.ifCold(2000).unknown()).contains("from a cache");
    assertThat(DiskClock.Work.between(before, before).ifCold(1).unknown()).contains("from a cache");
    assertThat(DiskClock.Work.between(before, Map.of()).unknown()).contains("moved");
  }

  @Test
  void dataAndParityTogetherAreAveraged() {
    assertThat(Result.of("OURS", OURS, "RS", STOCK, Losses.ALL).trafficRatio()).isEqualTo(0.8);
  }

  @Test
  void thePageScalesItsBarsToTheSlowestRun() throws IOException {
    assertThat(HtmlPage.of(report("hdfs://here", "OURS")))
        .contains("width:26.67%", "width:13.33%", "left:100.00%");
  }

  @Test
  void namesStayTextAndThePageLoadsNothing() throws IOException {
    String page = HtmlPage.of(report("hdfs://</title><script>", "<img alt=\"%s&\">"));
    assertThat(page)
        .contains("hdfs://&lt;/title&gt;&lt;script&gt;", "&lt;img alt=&quot;%s&amp;&quot;&gt;")
        .doesNotContain("<script", "<img", "href=", "src=", "url(");
  }
}
