package io.ecmend.hadoop.drain;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.util.Map;
import org.apache.hadoop.hdfs.protocol.proto.HdfsServerProtos.VersionRequestProto;
import org.apache.hadoop.thirdparty.protobuf.UnknownFieldSet;
import org.junit.jupiter.api.Test;

class MessagesTest {
  private final Offer offer =
      new Offer("node", true, 3, Map.of(7L, new Offer.Rebuild(-15, Outcome.MISMATCH)));

  @Test
  void anOfferSurvivesHadoopsRequestWhichOtherwiseHasNone() throws IOException {
    byte[] sent =
        VersionRequestProto.newBuilder().setUnknownFields(offer.seal()).build().toByteArray();
    assertThat(Offer.open(VersionRequestProto.parseFrom(sent).getUnknownFields())).hasValue(offer);
    assertThat(Offer.open(UnknownFieldSet.getDefaultInstance())).isEmpty();
    assertThat(Reply.open(UnknownFieldSet.getDefaultInstance())).isEmpty();
  }

  @Test
  void oneThatBreaksOffAnywhereIsRefused() throws IOException {
    byte[] whole = Envelope.open(offer.seal()).orElseThrow().readAllBytes();
    for (int length = 0; length < whole.length; length++) {
      int kept = length;
      assertThatIOException()
          .isThrownBy(() -> Offer.open(Envelope.seal(out -> out.write(whole, 0, kept))));
    }
  }

  @Test
  void anUnknownOutcomeIsAFailure() throws IOException {
    byte[] bytes = Envelope.open(offer.seal()).orElseThrow().readAllBytes();
    bytes[bytes.length - 1] = '?';
    assertThat(Offer.open(Envelope.seal(out -> out.write(bytes))).orElseThrow().rebuilds())
        .containsEntry(7L, new Offer.Rebuild(-15, Outcome.FAILED));
  }
}
