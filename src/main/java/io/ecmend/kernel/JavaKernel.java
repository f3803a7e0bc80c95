package io.ecmend.kernel;

import io.ecmend.gf.Gf256;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The kernel that needs no native library. */
final class JavaKernel implements Kernel {
  @Override
  public String name() {
    return "java";
  }

  @Override
  public boolean prefersDirectBuffers() {
    return false;
  }

  @Override
  public void run(
      Schedule schedule, @Nullable ByteBuffer[] buffers, int[] offsets, int stride, int length) {
    int alpha = schedule.subPackets();
    int bufferSlots = schedule.blocks() * alpha;
    byte[][] temporaries = new byte[schedule.temporaries()][];
    byte[] input = new byte[length];
    for (Schedule.Row row : schedule.rows()) {
      byte[] sum = new byte[length];
      for (int term = 0; term < row.size(); term++) {
        int slot = row.source(term);
        if (slot < bufferSlots) {
          Objects.requireNonNull(buffers[slot / alpha])
              .get(offsets[slot / alpha] + slot % alpha * stride, input);
        }
        byte[] source = slot < bufferSlots ? input : temporaries[slot - bufferSlots];
        Gf256.addScaled(sum, source, row.coefficient(term));
      }
      int slot = row.target();
      if (slot < bufferSlots) {
        Objects.requireNonNull(buffers[slot / alpha])
            .put(offsets[slot / alpha] + slot % alpha * stride, sum);
      } else {
        temporaries[slot - bufferSlots] = sum;
      }
    }
  }
}
