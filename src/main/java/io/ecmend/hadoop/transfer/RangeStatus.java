package io.ecmend.hadoop.transfer;

/** The first byte of the range service's answer. All but {@link #OK} go on with a message. */
public enum RangeStatus {
  /** The kind of checksum, the size of a piece, and the pieces follow. */
  OK(0),

  /** The request is malformed, or the replica cannot give what it asks for. */
  ERROR(1),

  /** The block token does not allow reading the replica. */
  BAD_TOKEN(2),

  /** The service does not know the request's version. */
  BAD_VERSION(3),

  /** The replica is in a state that is left to Hadoop's own read. */
  USE_READ_BLOCK(4);

  private final int code;

  RangeStatus(int code) {
    this.code = code;
  }

  /** The byte. */
  public int code() {
    return code;
  }

  /** What a byte means. One that a later release has added is an error. */
  public static RangeStatus of(int code) {
    for (RangeStatus status : values()) {
      if (status.code == code) {
        return status;
      }
    }
    return ERROR;
  }
}
