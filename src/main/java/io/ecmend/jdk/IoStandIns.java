package io.ecmend.jdk;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;

/** Newer methods of streams and files. */
public final class IoStandIns {
  private static final int BUFFER_BYTES = 8192;

  private IoStandIns() {}

  @StandIn
  public static byte[] readAllBytes(InputStream in) throws IOException {
    return readNBytes(in, Integer.MAX_VALUE);
  }

  @StandIn
  public static byte[] readNBytes(InputStream in, int most) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    copy(in, out, most);
    return out.toByteArray();
  }

  @StandIn
  public static int readNBytes(InputStream in, byte[] into, int offset, int length)
      throws IOException {
    int done = 0;
    for (int count; done < length && (count = in.read(into, offset + done, length - done)) >= 0; ) {
      done += count;
    }
    return done;
  }

  @StandIn
  public static long transferTo(InputStream in, OutputStream out) throws IOException {
    return copy(in, out, Long.MAX_VALUE);
  }

  private static long copy(InputStream in, OutputStream out, long most) throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    long done = 0;
    while (done < most) {
      int count = in.read(buffer, 0, (int) Math.min(buffer.length, most - done));
      if (count < 0) {
        break;
      }
      out.write(buffer, 0, count);
      done += count;
    }
    return done;
  }

  @StandIn(of = InputStream.class)
  public static InputStream nullInputStream() {
    return new ByteArrayInputStream(new byte[0]);
  }

  @StandIn(of = OutputStream.class)
  public static OutputStream nullOutputStream() {
    return new OutputStream() {
      @Override
      public void write(int ignored) {}

      @Override
      public void write(byte[] ignored, int offset, int length) {}
    };
  }

  @StandIn
  public static String toString(ByteArrayOutputStream out, Charset charset) {
    return charset.decode(ByteBuffer.wrap(out.toByteArray())).toString();
  }

  @StandIn(of = Path.class)
  public static Path of(String first, String... more) {
    return FileSystems.getDefault().getPath(first, more);
  }

  @StandIn(of = Files.class)
  public static String readString(Path file) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file));
    return StandardCharsets.UTF_8.newDecoder().decode(bytes).toString();
  }

  @StandIn(of = Files.class)
  public static Path writeString(Path file, CharSequence text, OpenOption... options)
      throws IOException {
    return Files.write(file, text.toString().getBytes(StandardCharsets.UTF_8), options);
  }
}
