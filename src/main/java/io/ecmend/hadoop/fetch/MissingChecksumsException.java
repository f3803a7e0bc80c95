package io.ecmend.hadoop.fetch;

import org.apache.hadoop.fs.ChecksumException;

/** A replica came without checksums, though its group was written with them. */
public final class MissingChecksumsException extends ChecksumException {
  private static final long serialVersionUID = 1;

  MissingChecksumsException() {
    super("its checksum file is missing or holds no checksums", 0);
  }
}
