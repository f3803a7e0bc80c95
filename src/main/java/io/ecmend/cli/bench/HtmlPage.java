package io.ecmend.cli.bench;

import io.ecmend.cli.bench.Report.Result;
import io.ecmend.cli.bench.Report.Run;
import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/** A report as one page that loads nothing and runs no script. */
final class HtmlPage {
  private final Report report;
  private final StringBuilder html = new StringBuilder();

  private HtmlPage(Report report) {
    this.report = report;
  }

  static String of(Report report) throws IOException {
    HtmlPage page = new HtmlPage(report);
    page.write();
    return page.html.toString();
  }

  private void write() throws IOException {
    html.append(
        """
        <!DOCTYPE html>
        <html lang="en">
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>Repair time on %s</title>
        <style>
        %s</style>
        <h1>Rebuilding %s</h1>
        <p class="note">%s &middot; %s &middot; ecmend bench repair</p>
        <p class="legend"><span class="key stock"></span>Reed-Solomon <span class="key"></span>other policies <span class="key dot"></span>one run</p>
        """
            .formatted(
                escape(report.cluster()),
                style(),
                report.lose().words,
                escape(report.cluster()),
                escape(report.started())));
    chart(
        "Repair time",
        Result::repairSeconds,
        Run::repairSeconds,
        result -> "%.2f s".formatted(result.repairSeconds()) + ratio(result, result.timeRatio()));
    chart(
        "Traffic: bytes that the helpers served",
        result -> (double) result.bytesServed(),
        run -> (double) run.bytesServed(),
        result -> Text.bytes(result.bytesServed()) + ratio(result, result.trafficRatio()));
    if (report.policies().stream().allMatch(result -> result.diskRatio() != null)) {
      chart(
          "Disk time: how long the helpers' disks were busy",
          result -> Objects.requireNonNull(result.diskSeconds()),
          run -> Objects.requireNonNull(run.diskSeconds()),
          result ->
              "%.2f s".formatted(Objects.requireNonNull(result.diskSeconds()))
                  + ratio(result, Objects.requireNonNull(result.diskRatio())));
    }
    table();
    report.notes().forEach(note -> html.append("<p class=\"note\">" + escape(note) + "</p>\n"));
    html.append("</html>\n");
  }

  private static String ratio(Result result, double ratio) {
    return isBaseline(result) ? "" : ", %.2f of RS".formatted(ratio);
  }

  private static boolean isBaseline(Result result) {
    return result.policy().equals(result.baseline());
  }

  /** Bars from zero for the medians, and a dot for each run. */
  private void chart(
      String title,
      ToDoubleFunction<Result> median,
      ToDoubleFunction<Run> figure,
      Function<Result, String> label) {
    double largest =
        report.policies().stream()
            .flatMap(result -> result.runs().stream())
            .mapToDouble(figure)
            .reduce(Double.MIN_NORMAL, Math::max);
    html.append("<h2>").append(escape(title)).append("</h2>\n");
    for (Result result : report.policies()) {
      html.append(isBaseline(result) ? "<div class=\"row stock\">" : "<div class=\"row\">");
      html.append("<span>").append(escape(result.policy())).append("</span><span class=\"plot\">");
      mark("bar", "width", median.applyAsDouble(result) / largest);
      result.runs().forEach(run -> mark("dot", "left", figure.applyAsDouble(run) / largest));
      html.append("</span><span>").append(escape(label.apply(result))).append("</span></div>\n");
    }
  }

  private void mark(String kind, String property, double share) {
    html.append(
        String.format(
            Locale.ROOT,
            "<span class=\"%s\" style=\"%s:%.2f%%\"></span>",
            kind,
            property,
            100 * share));
  }

  private void table() {
    html.append("<h2>Figures</h2>\n<div class=\"wide\"><table>\n");
    String tag = "th";
    for (List<String> row : report.rows()) {
      html.append("<tr>");
      for (String cell : row) {
        html.append("<%s>%s</%s>".formatted(tag, escape(cell), tag));
      }
      html.append("</tr>\n");
      tag = "td";
    }
    html.append("</table></div>\n");
  }

  private static String style() throws IOException {
    try (InputStream in = Objects.requireNonNull(HtmlPage.class.getResourceAsStream("page.css"))) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }
}
