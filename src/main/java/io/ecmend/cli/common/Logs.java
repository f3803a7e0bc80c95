package io.ecmend.cli.common;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.log4j.ConsoleAppender;
import org.apache.log4j.FileAppender;
import org.apache.log4j.Level;
import org.apache.log4j.LogManager;
import org.apache.log4j.PatternLayout;

/** Keeps Hadoop's log out of a command's output. */
public final class Logs {
  private static final String PATTERN = "%d{ISO8601} %-5p [%t] %c{1}: %m%n";

  private Logs() {}

  /** Sends the log to the standard error, or nowhere. */
  public static void toConsole(boolean shown) {
    LogManager.resetConfiguration();
    LogManager.getRootLogger().setLevel(shown ? Level.INFO : Level.OFF);
    if (shown) {
      LogManager.getRootLogger()
          .addAppender(new ConsoleAppender(new PatternLayout(PATTERN), ConsoleAppender.SYSTEM_ERR));
    } else {
      // Jersey and the kernel loader use the JDK's logging.
      java.util.logging.LogManager.getLogManager().reset();
    }
  }

  /** Also sends the log to a file. */
  public static void toFile(Path file) throws IOException {
    LogManager.getRootLogger().setLevel(Level.INFO);
    LogManager.getRootLogger()
        .addAppender(new FileAppender(new PatternLayout(PATTERN), file.toString()));
  }
}
