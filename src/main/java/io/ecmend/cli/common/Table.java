package io.ecmend.cli.common;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Plain text in columns. */
public final class Table {
  private final String alignments;
  private final List<List<String>> rows = new ArrayList<>();

  /** A table with one column for each letter: {@code l} aligns it left, {@code r} right. */
  public Table(String alignments) {
    this.alignments = alignments;
  }

  /** Adds a row, which may stop short. */
  public void row(Object... cells) {
    rows.add(Arrays.stream(cells).map(cell -> Text.printable(cell.toString())).toList());
  }

  @Override
  public String toString() {
    int[] widths = new int[alignments.length()];
    for (List<String> row : rows) {
      for (int column = 0; column < row.size(); column++) {
        widths[column] = Math.max(widths[column], row.get(column).length());
      }
    }
    StringBuilder text = new StringBuilder();
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < row.size(); column++) {
        String cell = row.get(column);
        String padding = " ".repeat(widths[column] - cell.length());
        line.append(alignments.charAt(column) == 'l' ? cell + padding : padding + cell);
        line.append("  ");
      }
      text.append(line.toString().stripTrailing()).append('\n');
    }
    return text.toString();
  }
}
