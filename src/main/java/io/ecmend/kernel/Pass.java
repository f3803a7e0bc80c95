package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.List;

/**
 * Rows that a kernel computes in one sweep over their sources. None reads another's target.
 *
 * @param rows at most {@link #MAX_PRODUCT_ROWS} that multiply, then those that only XOR
 * @param productRows how many of them multiply
 * @param sources the distinct slots that the rows read
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and never leaves the package.
record Pass(List<Row> rows, int productRows, int[] sources) {
  /** As in {@code kernel.h}. */
  static final int MAX_PRODUCT_ROWS = 4;
}
