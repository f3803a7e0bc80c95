package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.security.token.Token;
import org.junit.jupiter.api.Test;

class RangeRequestTest {
  private static RangeRequest request(Strides ranges) {
    return new RangeRequest(
        new ExtendedBlock("P", -16, 0, 1001),
        new Token<>(new byte[] {1, 2}, new byte[] {3}, new Text("HDFS_BLOCK_TOKEN"), new Text()),
        "c",
        ranges);
  }

  private static RangeRequest parse(byte[] bytes) throws ProtocolException {
    return RangeRequest.decode(Garbling.body(bytes));
  }

  /** Releases talk to each other, so the bytes of a version never change. */
  @Test
  void versionOneIsAsDocumented() throws IOException {
    RangeRequest request =
        request(new Strides(List.of(new Span(4096, 4608), new Span(5120, 5121)), 2048, 7));
    assertThat(HexFormat.of().formatHex(request.encode()))
        .isEqualTo(
            "ec 01 00000041 0001 50 fffffffffffffff0 00000000000003e9 0002 0102 0001 03 0001 63"
                    .replace(" ", "")
                + "0000000000001000 00000800 00000007 00000002 00000000 00000200 00000400 00000001"
                    .replace(" ", ""));
    assertThat(parse(request.encode())).isEqualTo(request);
  }

  @Test
  void theLimitsAreExact() throws IOException {
    int most = RangeRequest.MAX_SPANS;
    int times = RangeRequest.MAX_RANGES / most;
    assertThat(request(many(most, times)).encode().length).isLessThan(RangeRequest.MAX_BYTES);
    assertThat(parse(request(many(most, times)).encode()).ranges()).isEqualTo(many(most, times));
    assertThatThrownBy(() -> parse(request(many(most + 1, 1)).encode()))
        .hasMessageContaining("1 to 1024 ranges");
    assertThatThrownBy(() -> parse(request(many(most, times + 1)).encode()))
        .hasMessageContaining("1 to 1048576 ranges");
  }

  private static Strides many(int spans, int times) {
    return new Strides(
        LongStream.range(0, spans).mapToObj(i -> new Span(2 * i, 2 * i + 1)).toList(), 4096, times);
  }

  @Test
  void aGarbledRequestIsRefusedOrWithinEveryLimit() throws IOException {
    Garbling.check(
        request(many(3, 5)).encode(),
        100_000,
        RangeRequest::decode,
        parsed -> {
          Strides ranges = parsed.ranges();
          assertThat(ranges.count()).isBetween(1L, (long) RangeRequest.MAX_RANGES);
          assertThat(parsed.clientName() + parsed.block().getBlockPoolId()).doesNotContain("\n");
          long end = 0;
          for (int n = 0; n < Math.min(ranges.count(), 7); n++) {
            assertThat(ranges.span(n).from()).isBetween(end, ranges.span(n).to() - 1);
            end = ranges.span(n).to();
          }
          assertThat(parsed.end()).isGreaterThanOrEqualTo(end);
        });
  }
}
