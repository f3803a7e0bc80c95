package io.ecmend.hadoop.stripe;

import java.io.IOException;

/** The blocks that could be read do not determine the wanted bytes. */
public final class UnrecoverableException extends IOException {
  private static final long serialVersionUID = 1;

  UnrecoverableException(String message) {
    super(message);
  }
}
