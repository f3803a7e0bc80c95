package io.ecmend.cli.common;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.hadoop.io.IOUtils;

/** Bytes to store, which can be produced again to check what comes back. */
public interface Payload {
  /** The bytes from their start. */
  InputStream open() throws IOException;

  /** How many there are. */
  long length();

  /** Writes them all. */
  default void writeTo(OutputStream out) throws IOException {
    try (InputStream in = open()) {
      IOUtils.copyBytes(in, out, 1 << 16);
    }
  }

  /** Whether a stream holds exactly these bytes. */
  default boolean matches(InputStream actual) throws IOException {
    byte[] wanted = new byte[1 << 20];
    byte[] found = new byte[wanted.length];
    try (InputStream expected = open()) {
      int count;
      do {
        count = expected.readNBytes(wanted, 0, wanted.length);
        if (!Arrays.equals(wanted, 0, count, found, 0, actual.readNBytes(found, 0, found.length))) {
          return false;
        }
      } while (count > 0);
    }
    return true;
  }

  /** A local file. */
  record OfFile(Path file, long length) implements Payload {
    @Override
    public InputStream open() throws IOException {
      return Files.newInputStream(file);
    }
  }

  /** Pseudo-random bytes: any that repeat would hide a misplaced sub-packet. */
  record Generated(long seed, long length) implements Payload {
    @Override
    public InputStream open() {
      SplittableRandom random = new SplittableRandom(seed);
      ByteBuffer chunk = ByteBuffer.allocate(1 << 16).limit(0);
      return new InputStream() {
        private long left = length;

        @Override
        public int read() {
          byte[] one = new byte[1];
          return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
        }

        @Override
        public int read(byte[] target, int offset, int wanted) {
          if (left == 0) {
            return wanted == 0 ? 0 : -1;
          }
          if (!chunk.hasRemaining()) {
            chunk.clear();
            while (chunk.hasRemaining()) {
              chunk.putLong(random.nextLong());
            }
            chunk.flip();
          }
          int count = (int) Math.min(left, Math.min(wanted, chunk.remaining()));
          chunk.get(target, offset, count);
          left -= count;
          return count;
        }
      };
    }
  }
}
