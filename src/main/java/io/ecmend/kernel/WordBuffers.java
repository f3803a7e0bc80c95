package io.ecmend.kernel;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import org.jspecify.annotations.Nullable;

/** Copies the sub-packets of one run to and from arrays of words, at any alignment. */
final class WordBuffers {
  private final Ranges ranges;
  private final int subPackets;

  /** A view of words begins at a fixed byte, so each block may need eight. Made on demand. */
  private final @Nullable LongBuffer[] views;

  WordBuffers(Ranges ranges) {
    this.ranges = ranges;
    subPackets = ranges.program().subPackets();
    views = new LongBuffer[ranges.program().blocks() * Long.BYTES];
  }

  /** Reads {@code count} bytes of a slot, from its byte {@code start}. */
  void read(int slot, int start, int count, long[] words) {
    int block = slot / subPackets;
    int index = ranges.index(block, slot % subPackets) + start;
    int whole = count / Long.BYTES;
    view(block, index).get(words, 0, whole);
    if (count % Long.BYTES != 0) {
      long last = 0;
      for (int i = whole * Long.BYTES; i < count; i++) {
        last |= (ranges.buffer(block).get(index + i) & 0xffL) << (i % Long.BYTES * Byte.SIZE);
      }
      words[whole] = last;
    }
  }

  /** The reverse of {@link #read}. */
  void write(int slot, int start, int count, long[] words) {
    int block = slot / subPackets;
    int index = ranges.index(block, slot % subPackets) + start;
    int whole = count / Long.BYTES;
    view(block, index).put(words, 0, whole);
    for (int i = whole * Long.BYTES; i < count; i++) {
      ranges.buffer(block).put(index + i, (byte) (words[whole] >>> (i % Long.BYTES * Byte.SIZE)));
    }
  }

  /** A view whose next word begins at this byte. */
  private LongBuffer view(int block, int index) {
    int phase = index % Long.BYTES;
    LongBuffer view = views[block * Long.BYTES + phase];
    if (view == null) {
      ByteBuffer buffer = ranges.buffer(block);
      // The bytes of a word never mix, so the order that needs no swapping is as good as any.
      view =
          buffer.slice(phase, buffer.limit() - phase).order(ByteOrder.nativeOrder()).asLongBuffer();
      views[block * Long.BYTES + phase] = view;
    }
    return view.position(index / Long.BYTES);
  }
}
