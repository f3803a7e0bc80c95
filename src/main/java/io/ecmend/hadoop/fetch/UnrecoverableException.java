package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.Failures;
import java.io.IOException;

/** The blocks that could be read do not determine the wanted bytes. */
public final class UnrecoverableException extends IOException {
  private static final long serialVersionUID = 1;

  private final boolean mayPass;

  UnrecoverableException(String message, boolean mayPass) {
    super(message);
    this.mayPass = mayPass;
  }

  /** Whether the blocks would suffice with those whose failure {@link Failures#mayPass}. */
  public boolean mayPass() {
    return mayPass;
  }
}
