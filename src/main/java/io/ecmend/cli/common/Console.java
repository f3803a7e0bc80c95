package io.ecmend.cli.common;

import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.PrintStream;

/** Results go to the standard output, and progress to the standard error. */
public record Console(PrintStream out, PrintStream err) {
  /** Prints a line of the result. */
  public void line(String text) {
    out.println(Text.printable(text));
  }

  /** Prints a table of the result. */
  public void table(Table table) {
    out.print(table);
  }

  /** Prints the whole result, a record, as JSON. It is ASCII, whatever the terminal's encoding. */
  public void json(Object result) throws IOException {
    out.println(
        new ObjectMapper()
            .writerWithDefaultPrettyPrinter()
            .with(JsonWriteFeature.ESCAPE_NON_ASCII)
            .writeValueAsString(result));
  }

  /** Says what the command is doing. */
  public void progress(String text) {
    err.println(Text.printable(text));
  }
}
