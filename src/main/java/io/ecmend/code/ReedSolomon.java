package io.ecmend.code;

import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.List;

/** The Cauchy code of Hadoop's {@code rs} codec, on which most families build. */
public final class ReedSolomon {
  private ReedSolomon() {}

  /** The weight of a data block in a parity, both counted from 0: 1 / ((k + parity) XOR block). */
  public static int coefficient(int dataBlocks, int parity, int dataBlock) {
    return Gf256.inverse((dataBlocks + parity) ^ dataBlock);
  }

  /**
   * Starts the equation of one parity sub-packet of a vector code: that sub-packet, and the same
   * one of every data block with Hadoop's weights.
   */
  public static Equation.Builder row(int dataBlocks, int parity, int subPacket, int subPackets) {
    Equation.Builder row =
        Equation.builder().add((dataBlocks + parity) * subPackets + subPacket, 1);
    for (int block = 0; block < dataBlocks; block++) {
      row.add(block * subPackets + subPacket, coefficient(dataBlocks, parity, block));
    }
    return row;
  }

  /** The scalar code. */
  public static Code code(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    List<Equation> equations = new ArrayList<>();
    for (int parity = 0; parity < parityBlocks; parity++) {
      equations.add(row(dataBlocks, parity, 0, 1).build());
    }
    String name = "RS(k=" + dataBlocks + ", m=" + parityBlocks + ")";
    return new Code(name, dataBlocks, parityBlocks, 1, equations, List.of());
  }
}
