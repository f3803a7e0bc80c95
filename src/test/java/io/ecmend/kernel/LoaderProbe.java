package io.ecmend.kernel;

import java.nio.ByteBuffer;
import java.util.List;

/** Run in a JVM of its own, with no library on its class path: prints what the loader chose. */
final class LoaderProbe {
  private LoaderProbe() {}

  public static void main(String[] arguments) {
    Schedule.Row twice = new Schedule.Row(1, new int[] {0}, new byte[] {2});
    ByteBuffer[] buffers = {ByteBuffer.allocateDirect(100), ByteBuffer.allocate(100)};
    buffers[0].put(99, (byte) 0x80);
    Kernels.fastest().run(new Schedule(2, 1, 0, List.of(twice)), buffers, new int[2], 0, 100);
    System.out.println("product=" + Integer.toHexString(buffers[1].get(99)));
    System.out.println("kernels=" + Kernels.available());
    System.out.println("failure=" + Kernels.nativeFailure().orElse("none"));
  }
}
