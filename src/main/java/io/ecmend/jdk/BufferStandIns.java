package io.ecmend.jdk;

import java.lang.reflect.InvocationTargetException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;

/**
 * Newer methods of {@link ByteBuffer}. Those that take an index allocate a view of the buffer, and
 * so do not belong in a kernel's loop.
 */
public final class BufferStandIns {
  private BufferStandIns() {}

  /** Java 8 has this, and the next few, only with {@link Buffer} as their type. */
  @StandIn
  public static ByteBuffer clear(ByteBuffer buffer) {
    return (ByteBuffer) ((Buffer) buffer).clear();
  }

  @StandIn
  public static ByteBuffer flip(ByteBuffer buffer) {
    return (ByteBuffer) ((Buffer) buffer).flip();
  }

  @StandIn
  public static ByteBuffer rewind(ByteBuffer buffer) {
    return (ByteBuffer) ((Buffer) buffer).rewind();
  }

  @StandIn
  public static ByteBuffer limit(ByteBuffer buffer, int limit) {
    return (ByteBuffer) ((Buffer) buffer).limit(limit);
  }

  @StandIn
  public static ByteBuffer position(ByteBuffer buffer, int position) {
    return (ByteBuffer) ((Buffer) buffer).position(position);
  }

  @StandIn
  public static LongBuffer position(LongBuffer buffer, int position) {
    return (LongBuffer) ((Buffer) buffer).position(position);
  }

  @StandIn
  public static ByteBuffer slice(ByteBuffer buffer, int index, int length) {
    return view(buffer, index, length).slice();
  }

  @StandIn
  public static ByteBuffer get(ByteBuffer buffer, int index, byte[] into, int offset, int length) {
    view(buffer, index, length).get(into, offset, length);
    return buffer;
  }

  @StandIn
  public static ByteBuffer get(ByteBuffer buffer, int index, byte[] into) {
    return get(buffer, index, into, 0, into.length);
  }

  @StandIn
  public static ByteBuffer put(ByteBuffer buffer, int index, byte[] from, int offset, int length) {
    view(buffer, index, length).put(from, offset, length);
    return buffer;
  }

  @StandIn
  public static ByteBuffer put(ByteBuffer buffer, int index, byte[] from) {
    return put(buffer, index, from, 0, from.length);
  }

  /** Java 8 does not promise a right copy where the two ranges share memory. */
  @StandIn
  public static ByteBuffer put(
      ByteBuffer buffer, int index, ByteBuffer from, int offset, int length) {
    view(buffer, index, length).put(view(from, offset, length));
    return buffer;
  }

  /** For direct buffers only. It reflects, and so is slow. */
  @StandIn
  public static ByteBuffer alignedSlice(ByteBuffer buffer, int unit) {
    int offset = offsetOfStart(buffer, unit);
    int from = buffer.position() + Math.floorMod(-(offset + buffer.position()), unit);
    int to = buffer.limit() - Math.floorMod(offset + buffer.limit(), unit);
    return from > to ? slice(buffer, buffer.position(), 0) : slice(buffer, from, to - from);
  }

  private static int offsetOfStart(ByteBuffer buffer, int unit) {
    try {
      if (Java.isNewerThan8()) {
        return (int)
            ByteBuffer.class
                .getMethod("alignmentOffset", int.class, int.class)
                .invoke(buffer, 0, unit);
      }
      Object address = Class.forName("sun.nio.ch.DirectBuffer").getMethod("address").invoke(buffer);
      return (int) ((long) address & (unit - 1));
    } catch (InvocationTargetException e) {
      throw new IllegalArgumentException("cannot align a buffer to " + unit + " bytes", e);
    } catch (ReflectiveOperationException unknownJvm) {
      // On Java 8 nothing but speed depends on it.
      return 0;
    }
  }

  private static ByteBuffer view(ByteBuffer buffer, int index, int length) {
    if (index < 0 || length < 0 || length > buffer.limit() - index) {
      throw new IndexOutOfBoundsException(
          length + " bytes from " + index + " are not within " + buffer.limit());
    }
    return position(limit(buffer.duplicate(), index + length), index);
  }
}
