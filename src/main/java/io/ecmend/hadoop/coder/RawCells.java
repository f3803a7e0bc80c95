package io.ecmend.hadoop.coder;

import io.ecmend.catalog.Codec;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernel;
import io.ecmend.plan.CellCoder;
import io.ecmend.plan.Planner;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.apache.hadoop.HadoopIllegalArgumentException;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.jspecify.annotations.Nullable;

/** What the raw encoder and decoder share: Hadoop's buffer rules, and the refusals. */
final class RawCells {
  private final Codec codec;
  private final ErasureCoderOptions options;
  private final Kernel kernel;
  private Caller caller;

  /** Made by the first call, whose exception reaches the user; a factory's does not. */
  private @Nullable CellCoder coder;

  /** The thread whose stack was last looked at. */
  private long userThread = -1;

  RawCells(Codec codec, ErasureCoderOptions options, Kernel kernel, Caller caller) {
    this.codec = codec;
    this.options = options;
    this.kernel = kernel;
    this.caller = caller;
  }

  boolean prefersDirectBuffers() {
    return kernel.prefersDirectBuffers();
  }

  static @Nullable ByteBuffer[] wrap(byte[] @Nullable [] arrays) {
    @Nullable ByteBuffer[] buffers = new ByteBuffer[arrays.length];
    for (int i = 0; i < arrays.length; i++) {
      buffers[i] = arrays[i] == null ? null : ByteBuffer.wrap(arrays[i]);
    }
    return buffers;
  }

  /**
   * Computes the outputs. As in Hadoop, the inputs are consumed and the outputs' positions stay.
   *
   * @param inputs by block; those that are absent are null or past the array's end
   * @param outputBlocks the block of each output, in any order
   */
  void compute(@Nullable ByteBuffer[] inputs, int[] outputBlocks, @Nullable ByteBuffer[] outputs)
      throws IOException {
    int length = inputLength(inputs);
    @Nullable ByteBuffer[] cells = new ByteBuffer[options.getNumAllUnits()];
    System.arraycopy(inputs, 0, cells, 0, inputs.length);
    BitSet wanted = new BitSet(cells.length);
    for (int i = 0; i < outputs.length; i++) {
      int block = outputBlocks[i];
      if (block < 0 || block >= cells.length || wanted.get(block)) {
        throw new HadoopIllegalArgumentException(
            "erased index " + block + " is repeated, or not from 0 to " + (cells.length - 1));
      }
      ByteBuffer output = outputs[i];
      if (output == null || output.isReadOnly() || output.remaining() != length) {
        throw new HadoopIllegalArgumentException(
            "output " + i + " must be writable and, like the inputs, " + length + " bytes long");
      }
      wanted.set(block);
      cells[block] = output;
    }
    if (!coder().compute(cells, wanted, length)) {
      refuse(cells, wanted);
    }
    for (ByteBuffer input : inputs) {
      if (input != null) {
        input.position(input.limit());
      }
    }
  }

  private static int inputLength(@Nullable ByteBuffer[] inputs) {
    int length = -1;
    for (int i = 0; i < inputs.length; i++) {
      ByteBuffer input = inputs[i];
      if (input != null) {
        if (length >= 0 && input.remaining() != length) {
          throw new HadoopIllegalArgumentException(
              "input " + i + " has " + input.remaining() + " bytes, but others have " + length);
        }
        length = input.remaining();
      }
    }
    if (length < 0) {
      throw new HadoopIllegalArgumentException("every input is null");
    }
    return length;
  }

  private synchronized CellCoder coder() throws IOException {
    // A pool or an agent may have made the coder on behalf of one of HDFS's readers.
    if (caller == Caller.WHOLE_CELLS && userThread != Thread.currentThread().getId()) {
      userThread = Thread.currentThread().getId();
      caller = Caller.current();
      coder = caller == Caller.WHOLE_CELLS ? coder : null;
    }
    if (coder == null) {
      Planner planner = planner();
      coder = new CellCoder(caller == Caller.WHOLE_CELLS ? planner : anyOffset(planner), kernel);
    }
    return coder;
  }

  private static Planner anyOffset(Planner planner) {
    return planner.code().subPackets() == 1
        ? planner
        : new Planner(planner.code().positionIndependentPart());
  }

  private Planner planner() throws IOException {
    try {
      return codec.planner(options.getNumDataUnits(), options.getNumParityUnits());
    } catch (IllegalArgumentException e) {
      throw new IOException("codec " + codec + " cannot serve this policy: " + e.getMessage(), e);
    }
  }

  private synchronized void refuse(@Nullable ByteBuffer[] cells, BitSet wanted) throws IOException {
    BitSet given = new BitSet();
    for (int block = 0; block < cells.length; block++) {
      given.set(block, cells[block] != null && !wanted.get(block));
    }
    BitSet absent = Subsets.complement(given, cells.length);
    String code = planner().code().toString();
    if (caller == Caller.STOCK_TOOL) {
      throw new IOException(
          "this tool cannot judge "
              + code
              + ": it encodes parts of cells, and the code's parity depends on the whole cell. "
              + caller.remedy());
    }
    String problem = code + " cannot rebuild blocks " + wanted + " from blocks " + given;
    if (caller != Caller.WHOLE_CELLS) {
      String reason =
          Recoverability.isRecoverable(planner().code(), absent)
              ? ", because Hadoop's stock path does not say where in a cell the bytes lie. "
              : ", which Hadoop's stock path chose. Other blocks may suffice. ";
      throw new IOException(problem + reason + caller.remedy());
    }
    problem += ": not recoverable with blocks " + absent + " lost";
    if (given.cardinality() < options.getNumDataUnits()) {
      // Hadoop's own decoders treat fewer than k inputs as the caller's mistake.
      throw new HadoopIllegalArgumentException(problem);
    }
    throw new IOException(problem);
  }
}
