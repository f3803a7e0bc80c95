package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.IOException;
import org.apache.commons.lang3.StringUtils;

/** Why a request gets no bytes. */
final class Refusal extends IOException {
  private static final long serialVersionUID = 1;

  private static final int LONGEST_MESSAGE = 1000;

  final RangeStatus status;

  Refusal(RangeStatus status, String reason) {
    super(reason);
    this.status = status;
  }

  /** A reason that may quote the caller, fit for a log and an answer. */
  static String printable(String text) {
    return StringUtils.abbreviate(text, LONGEST_MESSAGE).replaceAll("\\p{Cc}", "?");
  }
}
