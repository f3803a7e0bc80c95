package io.ecmend.bench;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Function;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;
import org.jspecify.annotations.Nullable;

/** One side of a comparison: a raw encoder and decoder, and the stripe that they work on. */
final class Contender {
  private final RawErasureEncoder encoder;
  private final RawErasureDecoder decoder;
  private final ByteBuffer[] cells;
  private final ByteBuffer[] data;
  private final ByteBuffer[] parity;
  private final int[] lost;
  private final @Nullable ByteBuffer[] survivors;
  private final ByteBuffer[] rebuilt;

  /**
   * Makes the coders.
   *
   * @param lost the blocks that decoding rebuilds; it is offered all the others
   * @param memory gives k + 2m cells, direct or not as the coder prefers
   */
  Contender(Coder coder, Shape shape, int[] lost, Function<Boolean, ByteBuffer[]> memory) {
    RawErasureCoderFactory factory = coder.factory(shape);
    encoder = factory.createEncoder(shape.options());
    decoder = factory.createDecoder(shape.options());
    cells = memory.apply(encoder.preferDirectBuffer());
    data = Arrays.copyOf(cells, shape.dataBlocks());
    parity = Arrays.copyOfRange(cells, data.length, shape.blocks());
    this.lost = lost;
    rebuilt = Arrays.copyOfRange(cells, shape.blocks(), shape.blocks() + lost.length);
    survivors = Arrays.copyOf(cells, shape.blocks());
    for (int block : lost) {
      survivors[block] = null;
    }
  }

  void encode() throws IOException {
    Cells.rewind(cells);
    encoder.encode(data, parity);
  }

  void decode() throws IOException {
    Cells.rewind(cells);
    decoder.decode(survivors, lost, rebuilt);
  }

  /** Fails the run if the coder, however fast, does not rebuild what it encoded. */
  void verify() throws IOException {
    encode();
    for (ByteBuffer cell : rebuilt) {
      cell.put(0, new byte[cell.capacity()]);
    }
    decode();
    Cells.rewind(cells);
    for (int i = 0; i < lost.length; i++) {
      if (!rebuilt[i].equals(cells[lost[i]])) {
        throw new IllegalStateException(decoder + " rebuilt block " + lost[i] + " wrongly");
      }
    }
  }
}
