package io.ecmend.plan;

/**
 * Where the sub-packets lie in a cell. This is stored format.
 *
 * <pre>
 * | sub-packet 0 | sub-packet 1 | ... | sub-packet α − 1 | tail |
 * </pre>
 *
 * @param length the length that the encoder was given: that of the stripe's first data cell
 * @param subPackets the code's α
 */
public record CellLayout(int length, int subPackets) {
  /** HDFS serves whole checksum chunks, so sub-packets are multiples of the default chunk. */
  public static final int ALIGNMENT = 512;

  /** The length of each sub-packet; 0 in a short cell. A scalar code needs no tail. */
  public int subPacketLength() {
    return subPackets == 1 ? length : length / (ALIGNMENT * subPackets) * ALIGNMENT;
  }

  /** The offset of the bytes that the tail code covers. */
  public int tailStart() {
    return subPackets * subPacketLength();
  }

  /** The number of bytes that the tail code covers. */
  public int tailLength() {
    return length - tailStart();
  }
}
