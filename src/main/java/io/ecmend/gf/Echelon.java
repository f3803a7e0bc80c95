package io.ecmend.gf;

import org.jspecify.annotations.Nullable;

/**
 * The span of some rows, kept in reduced row echelon form as rows are added.
 *
 * <p>A row's pivot is its first non-zero column, so callers put first the columns that they most
 * want to solve for.
 */
public final class Echelon {
  private final byte[] @Nullable [] rowOfPivot;
  private final int[] pivots;
  private int rank;

  /** An empty span of rows that are {@code columns} long. */
  public Echelon(int columns) {
    rowOfPivot = new byte[columns][];
    pivots = new int[columns];
  }

  /** Adds a row, which it overwrites and keeps. Returns its pivot, or -1 if it adds nothing. */
  public int add(byte[] row) {
    return add(row, pivots.length);
  }

  /** As {@link #add(byte[])}, but leaves the row out unless its pivot is below {@code limit}. */
  public int add(byte[] row, int limit) {
    int pivot = reduce(row);
    if (pivot < 0 || pivot >= limit) {
      return -1;
    }
    if (row[pivot] != 1) {
      Gf256.scale(row, Gf256.inverse(row[pivot] & 0xff));
    }
    for (int i = 0; i < rank; i++) {
      byte[] other = row(pivots[i]);
      Gf256.addScaled(other, row, other[pivot] & 0xff);
    }
    rowOfPivot[pivot] = row;
    pivots[rank++] = pivot;
    return pivot;
  }

  /** Clears the pivot columns of a row. Returns its first non-zero column, or -1 if it has none. */
  public int reduce(byte[] row) {
    int first = -1;
    for (int column = 0; column < row.length; column++) {
      if (row[column] != 0) {
        byte[] basis = rowOfPivot[column];
        if (basis != null) {
          Gf256.addScaled(row, basis, row[column] & 0xff);
        } else if (first < 0) {
          first = column;
        }
      }
    }
    return first;
  }

  /** The number of independent rows added. */
  public int rank() {
    return rank;
  }

  /** Whether some row has its pivot in this column. */
  public boolean isPivot(int column) {
    return rowOfPivot[column] != null;
  }

  /** The row with 1 in this pivot column and 0 in all other pivot columns. Not a copy. */
  public byte[] row(int pivot) {
    byte[] row = rowOfPivot[pivot];
    if (row == null) {
      throw new IllegalArgumentException("column " + pivot + " is no pivot");
    }
    return row;
  }
}
