package io.ecmend;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.catalog.Codecs;
import io.ecmend.testing.Stripes;
import java.util.List;
import java.util.concurrent.Callable;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.description.modifier.Visibility;
import net.bytebuddy.dynamic.DynamicType;
import net.bytebuddy.dynamic.loading.ClassLoadingStrategy;
import net.bytebuddy.implementation.MethodCall;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.erasurecode.CodecUtil;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * HDFS's readers are told from programs however they are packaged. Each case is a chain of class
 * names, each extending the one before, and the last is on the stack.
 */
@Tag("each-java")
class CallerGuardTest {
  private final byte[][] cells =
      Stripes.encodeRandom(Codecs.find("hashtag9").orElseThrow().planner(6, 3), 9 * 512, 1);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "shaded.org.apache.hadoop.hdfs.DFSStripedInputStream",
        "com.vendor.storage.DFSStripedInputStream",
        "com.vendor.storage.DFSStripedInputStream com.vendor.TracingStream",
        "com.vendor.storage.DFSInputStream com.vendor.ForkedStream",
        "com.vendor.StripedReconstructor com.vendor.Task",
        "com.vendor.DebugAdmin$VerifyECCommand"
      })
  void aStockReaderIsRefusedWhoeverMadeItsCoder(String chain) throws Exception {
    assertThatThrownBy(() -> from(chain, () -> decodeTwo(decoder())))
        .hasMessageContaining("ecmend");
    RawErasureDecoder lent = decoder();
    assertThatThrownBy(() -> from(chain, () -> decodeTwo(lent))).hasMessageContaining("ecmend");
    RawErasureDecoder kept = (RawErasureDecoder) from(chain, CallerGuardTest::decoder);
    assertThatThrownBy(() -> decodeTwo(kept)).hasMessageContaining("ecmend");
  }

  @ParameterizedTest
  @ValueSource(strings = {"com.shop.hdfs.StripeReader", "com.vendor.DFSStripedOutputStream"})
  void aProgramDecodesWholeCells(String chain) throws Exception {
    assertThat((byte[][]) from(chain, () -> decodeTwo(decoder())))
        .isDeepEqualTo(new byte[][] {cells[0], cells[1]});
  }

  /** A stack trace would end long before that reader. */
  @Test
  void aStockReaderIsFoundFarUpTheStack() {
    assertThatThrownBy(() -> from("com.vendor.DFSStripedInputStream", () -> decodeBelow(1500)))
        .hasMessageContaining("ecmend");
  }

  private byte[][] decodeBelow(int frames) throws Exception {
    return frames == 0 ? decodeTwo(decoder()) : decodeBelow(frames - 1);
  }

  private static RawErasureDecoder decoder() {
    return CodecUtil.createRawDecoder(
        new Configuration(false), "hashtag9", new ErasureCoderOptions(6, 3));
  }

  private byte[][] decodeTwo(RawErasureDecoder decoder) throws Exception {
    byte[][] inputs = cells.clone();
    inputs[0] = null;
    inputs[1] = null;
    byte[][] outputs = new byte[2][cells[0].length];
    decoder.decode(inputs, new int[] {0, 1}, outputs);
    return outputs;
  }

  private static Object from(String chain, Callable<?> work) throws Exception {
    Class<?> type = Object.class;
    ClassLoader loader = CallerGuardTest.class.getClassLoader();
    for (String name : List.of(chain.split(" "))) {
      DynamicType.Builder<?> builder =
          new ByteBuddy()
              .subclass(type)
              .name(name)
              .implement(Callable.class)
              .defineMethod("call", Object.class, Visibility.PUBLIC)
              .throwing(Exception.class)
              .intercept(
                  MethodCall.invoke(Callable.class.getMethod("call")).on(work, Callable.class));
      type = builder.make().load(loader, ClassLoadingStrategy.Default.WRAPPER).getLoaded();
      loader = type.getClassLoader();
    }
    return ((Callable<?>) type.getConstructor().newInstance()).call();
  }
}
