package io.ecmend.hadoop.drain;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.thirdparty.protobuf.UnknownFieldSet;

/**
 * Carries a message in a field that Hadoop does not know, inside a DataNode's {@code
 * versionRequest} or its answer. So it has that call's authentication, and a daemon without the
 * hook passes over it in silence. A message of another layout must take another field.
 */
final class Envelope {
  private static final int FIELD = 517_001;

  /** No list in a message is longer. */
  private static final int MOST_ITEMS = 1024;

  @FunctionalInterface
  interface Writer {
    void write(DataOutputStream out) throws IOException;
  }

  private Envelope() {}

  static UnknownFieldSet seal(Writer message) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    message.write(new DataOutputStream(bytes));
    return UnknownFieldSet.newBuilder()
        .mergeLengthDelimitedField(FIELD, ByteString.copyFrom(bytes.toByteArray()))
        .build();
  }

  static Optional<DataInputStream> open(UnknownFieldSet fields) {
    List<ByteString> values = fields.getField(FIELD).getLengthDelimitedList();
    return values.stream().findFirst().map(value -> new DataInputStream(value.newInput()));
  }

  /** Reads the length of a list. */
  static int count(DataInputStream in) throws IOException {
    int count = in.readUnsignedShort();
    if (count > MOST_ITEMS) {
      throw new IOException("a list of " + count + " items is too long");
    }
    return count;
  }
}
