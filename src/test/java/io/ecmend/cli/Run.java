package io.ecmend.cli;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** What a command printed in this process, and how it ended. */
public record Run(Exit exit, String out, String err) {
  public static Run of(String... args) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    Console console = new Console(printing(out), printing(err));
    Exit exit = Main.run(List.of(args), console);
    return new Run(
        exit, out.toString(StandardCharsets.UTF_8), err.toString(StandardCharsets.UTF_8));
  }

  /** Java 8 takes a character set only by its name. */
  public static PrintStream printing(ByteArrayOutputStream into) {
    try {
      return new PrintStream(into, true, StandardCharsets.UTF_8.name());
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }

  /** The standard output, which must be one JSON value and nothing else. */
  public JsonNode json() throws IOException {
    return new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS).readTree(out);
  }
}
