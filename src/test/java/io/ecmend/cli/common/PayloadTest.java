package io.ecmend.cli.common;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class PayloadTest {
  @Test
  void matchesItsOwnBytesAndNoOthers() throws IOException {
    Payload payload = new Payload.Generated(7, (2 << 20) + 5);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    payload.writeTo(out);
    byte[] bytes = out.toByteArray();
    assertThat(bytes).hasSize((2 << 20) + 5);
    assertThat(payload.matches(new ByteArrayInputStream(bytes))).isTrue();
    for (int length : new int[] {0, 2 << 20, bytes.length - 1, bytes.length + 1}) {
      assertThat(payload.matches(new ByteArrayInputStream(Arrays.copyOf(bytes, length)))).isFalse();
    }
    bytes[bytes.length - 1] ^= 1;
    assertThat(payload.matches(new ByteArrayInputStream(bytes))).isFalse();
  }
}
