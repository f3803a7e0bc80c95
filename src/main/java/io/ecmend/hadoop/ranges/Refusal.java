package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.IOException;

/** Why a request gets no bytes. */
final class Refusal extends IOException {
  private static final long serialVersionUID = 1;

  final RangeStatus status;

  Refusal(RangeStatus status, String reason) {
    super(reason);
    this.status = status;
  }
}
