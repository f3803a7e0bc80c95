package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import org.apache.hadoop.io.IOUtils;

/** A block file that is read in ascending pieces, without what Linux would read ahead of them. */
abstract class SparseFile implements Closeable {
  final FileInputStream file;

  /** Where the stream stands; -1 until it has been moved. */
  private long position = -1;

  SparseFile(FileInputStream file) {
    this.file = file;
  }

  /** Readies the next piece, and returns whether the file's own stream and channel may read it. */
  abstract boolean prepare(Span piece) throws IOException;

  /** Copies a piece that has been readied, or a part of it. */
  void read(Span piece, byte[] into, int offset) throws IOException {
    if (position != piece.from()) {
      channel().position(piece.from());
    }
    IOUtils.readFully(file, into, offset, (int) piece.length());
    position = piece.to();
  }

  final FileChannel channel() {
    return file.getChannel();
  }
}
