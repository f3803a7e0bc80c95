package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.function.Consumer;

/** Cuts, stretches and changes a request's bytes, and parses the results. */
final class Garbling {
  /** A request's {@code decode}. */
  interface Parser<T> {
    T parse(ByteBuffer body) throws ProtocolException;
  }

  /** The bytes up to and with the length. */
  private static final int HEAD = 6;

  private static final byte[] EXTREMES = {0, 1, 0x7f, (byte) 0x80, (byte) 0xff};

  private Garbling() {}

  /** What a parser is given of a whole request. */
  static ByteBuffer body(byte[] request) {
    return ByteBuffer.wrap(request, HEAD, request.length - HEAD);
  }

  /** Checks each request that is accepted. Many must be, and many refused. */
  static <T> void check(byte[] good, int tries, Parser<T> parser, Consumer<T> check) {
    Random random = new Random(1);
    int accepted = 0;
    for (int i = 0; i < tries; i++) {
      int length = random.nextInt(5) == 0 ? HEAD + random.nextInt(good.length) : good.length;
      byte[] bytes = Arrays.copyOf(good, length);
      for (int edits = random.nextInt(4); edits >= 0; edits--) {
        bytes[random.nextInt(length)] =
            random.nextBoolean() ? (byte) random.nextInt() : EXTREMES[random.nextInt(5)];
      }
      T parsed;
      try {
        parsed = parser.parse(body(bytes));
      } catch (ProtocolException refused) {
        continue;
      }
      accepted++;
      check.accept(parsed);
    }
    assertThat(accepted).isBetween(tries / 20, tries * 19 / 20);
  }
}
