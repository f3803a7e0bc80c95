package io.ecmend.hadoop.coder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.kernel.Kernels;
import io.ecmend.testing.Stripes;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.hadoop.HadoopIllegalArgumentException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.erasurecode.CodecRegistry;
import org.apache.hadoop.io.erasurecode.CodecUtil;
import org.apache.hadoop.io.erasurecode.ECBlock;
import org.apache.hadoop.io.erasurecode.ECBlockGroup;
import org.apache.hadoop.io.erasurecode.ECChunk;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.io.erasurecode.ErasureCodecOptions;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.coder.ErasureCodingStep;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;
import org.apache.hadoop.util.VersionInfo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The coders behind Hadoop's interfaces follow its rules for buffers, and refuse bad arguments with
 * their cause. Erased indices may come in any order (HADOOP-19180), and no erased block helps
 * rebuild itself.
 */
@Tag("each-java")
class RawCoderTest {
  private static final ErasureCoderOptions SIX_THREE = new ErasureCoderOptions(6, 3);

  private final Configuration conf = new Configuration();

  static List<Policy> policies() {
    return Codecs.shipped();
  }

  @Test
  void hadoopFindsANativeAndAJavaCoderForEachCodec() {
    for (Codec codec : Codecs.added()) {
      assertThat(CodecRegistry.getInstance().getCoderNames(codec.name()))
          .containsExactly(codec + "_native", codec + "_java");
    }
  }

  @Test
  void theNativeSwitchIsHonoured() {
    assumeTrue(!VersionInfo.getVersion().startsWith("3.3."), "the switch came with Hadoop 3.4");
    assumeTrue(Kernels.fastest().prefersDirectBuffers(), "no native kernel");
    assertThat(CodecUtil.createRawEncoder(conf, "hashtag9", SIX_THREE).preferDirectBuffer())
        .isTrue();
    conf.setBoolean("io.erasurecode.codec.native.enabled", false);
    assertThat(CodecUtil.createRawEncoder(conf, "hashtag9", SIX_THREE).preferDirectBuffer())
        .isFalse();
  }

  @Test
  void theJarAloneLeavesHadoopsCodecsToHadoop() {
    assertThat(CodecUtil.createRawEncoder(conf, "rs", SIX_THREE)).isNotInstanceOf(RawEncoder.class);
    assertThat(CodecUtil.createRawDecoder(conf, "xor", new ErasureCoderOptions(2, 1)))
        .isNotInstanceOf(RawDecoder.class);
  }

  @Property(seed = "1")
  void ourRsAndXorGiveHadoopsBytes(@ForAll long seed, @ForAll boolean xor, @ForAll boolean java)
      throws IOException {
    Random random = new Random(seed);
    int k = 1 + random.nextInt(12);
    int m = xor ? 1 : 1 + random.nextInt(4);
    String codec = xor ? "xor" : "rs";
    ErasureCoderOptions options = new ErasureCoderOptions(k, m);
    byte[][] cells = new byte[k + m][1 + random.nextInt(5000)];
    Arrays.stream(cells).forEach(random::nextBytes);
    byte[][] parity = Arrays.copyOfRange(cells, k, k + m);
    CodecUtil.createRawEncoder(conf, codec, options).encode(Arrays.copyOf(cells, k), parity);

    Configuration ours = new Configuration(false);
    String coders = (java ? "" : codec + "_ecmend_native,") + codec + "_ecmend_java";
    ours.set("io.erasurecode.codec." + codec + ".rawcoders", coders);
    RawErasureEncoder encoder = CodecUtil.createRawEncoder(ours, codec, options);
    assertThat(encoder).isInstanceOf(RawEncoder.class);
    byte[][] computed = new byte[m][cells[0].length];
    encoder.encode(Arrays.copyOf(cells, k), computed);
    assertThat(computed).isDeepEqualTo(parity);
    assertDecodes(CodecUtil.createRawDecoder(ours, codec, options), cells, m, random);
  }

  /** Each buffer is heap or direct, sliced, at any position, and an input may be read-only. */
  @Property(seed = "2", tries = 200)
  void anyKindOfBufferFollowsHadoopsPositionRules(@ForAll long seed, @ForAll boolean useNative)
      throws IOException {
    Random random = new Random(seed);
    Policy policy = policies().get(random.nextInt(policies().size()));
    int k = policy.dataBlocks();
    int length = random.nextInt(1300 * policy.planner().code().subPackets());
    byte[][] cells = Stripes.encodeRandom(policy.planner(), length, seed);
    Configuration chosen = new Configuration(false);
    chosen.setBoolean("io.erasurecode.codec.native.enabled", useNative);
    ErasureCoderOptions options = new ErasureCoderOptions(k, policy.parityBlocks());

    ByteBuffer[] inputs = new ByteBuffer[k];
    Arrays.setAll(inputs, block -> input(cells[block], random));
    ByteBuffer[] outputs = new ByteBuffer[policy.parityBlocks()];
    Arrays.setAll(outputs, i -> buffer(new byte[length], random));
    CodecUtil.createRawEncoder(chosen, policy.codec().name(), options).encode(inputs, outputs);
    assertThat(inputs).noneMatch(ByteBuffer::hasRemaining);
    assertThat(outputs).isEqualTo(Stripes.wrap(Arrays.copyOfRange(cells, k, cells.length)));
    assertDecodes(
        CodecUtil.createRawDecoder(chosen, policy.codec().name(), options), cells, 2, random);
  }

  /** The erased indexes come in any order, parity before data too. */
  private static void assertDecodes(
      RawErasureDecoder decoder, byte[][] cells, int losses, Random random) throws IOException {
    int[] erased = random.ints(0, cells.length).distinct().limit(losses).toArray();
    ByteBuffer[] inputs = new ByteBuffer[cells.length];
    Arrays.setAll(inputs, block -> input(cells[block], random));
    Arrays.stream(erased).forEach(block -> inputs[block] = null);
    ByteBuffer[] outputs = new ByteBuffer[losses];
    Arrays.setAll(outputs, i -> buffer(new byte[cells[0].length], random));
    decoder.decode(inputs, erased, outputs);
    assertThat(inputs).noneMatch(input -> input != null && input.hasRemaining());
    for (int i = 0; i < losses; i++) {
      assertThat(outputs[i]).isEqualTo(ByteBuffer.wrap(cells[erased[i]]));
    }
  }

  private static ByteBuffer input(byte[] content, Random random) {
    ByteBuffer buffer = buffer(content, random);
    return random.nextBoolean() ? buffer.asReadOnlyBuffer() : buffer;
  }

  private static ByteBuffer buffer(byte[] content, Random random) {
    int size = content.length + 200;
    ByteBuffer whole =
        random.nextBoolean() ? ByteBuffer.allocate(size) : ByteBuffer.allocateDirect(size);
    int position = random.nextInt(100);
    ByteBuffer slice = whole.position(random.nextInt(100)).slice();
    return slice.put(position, content).position(position).limit(position + content.length);
  }

  @Test
  void fewerThanKInputsDecodeIfTheySuffice() throws IOException {
    byte[][] cells =
        Stripes.encodeRandom(Codecs.find("pyramid").orElseThrow().planner(6, 4), 999, 1);
    RawErasureDecoder decoder =
        CodecUtil.createRawDecoder(conf, "pyramid", new ErasureCoderOptions(6, 4));
    byte[][] inputs = {null, cells[1], cells[2], null, null, null, null, null, cells[8], null};
    byte[][] output = new byte[1][999];
    decoder.decode(inputs, new int[] {0}, output);
    assertThat(output[0]).isEqualTo(cells[0]);

    assertThatThrownBy(() -> decoder.decode(inputs, new int[] {3}, output))
        .isInstanceOf(HadoopIllegalArgumentException.class)
        .hasMessageContaining("blocks {0, 3, 4, 5, 6, 7, 9} lost");
    byte[][] six = cells.clone();
    six[0] = six[1] = six[2] = six[6] = null;
    assertThatThrownBy(() -> decoder.decode(six, new int[] {0}, output))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("blocks {0, 1, 2, 6} lost");
  }

  @Test
  void anErasedBlockNeverHelpsRebuildItself() throws IOException {
    byte[][] cells = Stripes.encodeRandom(policies().get(0).planner(), 5000, 1);
    byte[][] inputs = cells.clone();
    inputs[1] = new byte[5000];
    byte[][] output = new byte[1][5000];
    CodecUtil.createRawDecoder(conf, "hashtag9", SIX_THREE).decode(inputs, new int[] {1}, output);
    assertThat(output[0]).isEqualTo(cells[1]);
  }

  @Test
  void badArgumentsAreRefusedWithTheirCause() {
    RawErasureEncoder encoder = CodecUtil.createRawEncoder(conf, "hashtag9", SIX_THREE);
    RawErasureDecoder decoder = CodecUtil.createRawDecoder(conf, "hashtag9", SIX_THREE);
    byte[][] uneven = new byte[6][8];
    uneven[4] = new byte[9];
    assertThatThrownBy(() -> encoder.encode(uneven, new byte[3][8]))
        .hasMessageContaining("input 4");
    assertThatThrownBy(() -> encoder.encode(new byte[6][8], new byte[3][7]))
        .hasMessageContaining("output 0");
    assertThatThrownBy(() -> encoder.encode(new byte[5][8], new byte[3][8]))
        .hasMessageContaining("6 inputs");
    assertThatThrownBy(() -> encoder.encode(new byte[6][], new byte[3][8]))
        .hasMessageContaining("input 0 is null");
    assertThatThrownBy(() -> decoder.decode(new byte[9][8], new int[] {1, 1}, new byte[2][8]))
        .hasMessageContaining("index 1 is repeated");
    assertThatThrownBy(() -> decoder.decode(new byte[9][8], new int[] {9}, new byte[1][8]))
        .hasMessageContaining("from 0 to 8");
  }

  /** Hadoop would swallow the reason if the factory threw it. */
  @Test
  void anImpossibleShapeIsRefusedByTheFirstCall() {
    RawErasureEncoder encoder = CodecUtil.createRawEncoder(conf, "hashtag64", SIX_THREE);
    assertThatThrownBy(() -> encoder.encode(new byte[6][8], new byte[3][8]))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("alpha must be from 2 to m^ceil(k/m) = 9");
  }

  @ParameterizedTest
  @MethodSource("policies")
  void theErasureCodecCodesABlockGroup(Policy policy) throws IOException {
    conf.addResource(new Path(new File("conf/ecmend-site.xml").toURI()));
    int k = policy.dataBlocks();
    int m = policy.parityBlocks();
    ErasureCodecOptions options =
        new ErasureCodecOptions(new ECSchema(policy.codec().name(), k, m));
    byte[][] cells = Stripes.encodeRandom(policy.planner(), 40_001, 1);
    ECBlock[] blocks = new ECBlock[k + m];
    Arrays.setAll(blocks, block -> new ECBlock(block >= k, block == 1 || block == k));
    ECBlockGroup group =
        new ECBlockGroup(Arrays.copyOf(blocks, k), Arrays.copyOfRange(blocks, k, k + m));

    byte[][] parity = new byte[m][40_001];
    CodecUtil.createEncoder(conf, options)
        .calculateCoding(group)
        .performCoding(chunks(Arrays.copyOf(cells, k)), chunks(parity));
    assertThat(Arrays.deepEquals(parity, Arrays.copyOfRange(cells, k, k + m))).isTrue();

    ErasureCodingStep step = CodecUtil.createDecoder(conf, options).calculateCoding(group);
    assertThat(step.getOutputBlocks()).containsExactly(blocks[1], blocks[k]);
    ECChunk[] inputs = chunks(cells);
    inputs[1] = inputs[k] = null;
    byte[][] rebuilt = new byte[2][40_001];
    step.performCoding(inputs, chunks(rebuilt));
    assertThat(Arrays.deepEquals(rebuilt, new byte[][] {cells[1], cells[k]})).isTrue();
  }

  private static ECChunk[] chunks(byte[][] cells) {
    return Arrays.stream(cells).map(ECChunk::new).toArray(ECChunk[]::new);
  }
}
