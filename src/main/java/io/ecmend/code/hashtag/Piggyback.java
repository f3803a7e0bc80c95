package io.ecmend.code.hashtag;

/**
 * One extra term of a parity: coefficient × a data sub-packet, added to one row of that parity.
 *
 * @param block the data block
 * @param subPacket its sub-packet
 * @param parity from 1 to m − 1; parity 0 carries nothing
 * @param row the parity's sub-packet, one of the data block's repair rows
 * @param coefficient from 1 to 255
 */
public record Piggyback(int block, int subPacket, int parity, int row, int coefficient) {
  Piggyback withCoefficient(int value) {
    return new Piggyback(block, subPacket, parity, row, value);
  }
}
