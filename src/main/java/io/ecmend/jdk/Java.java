package io.ecmend.jdk;

/** The Java that runs this process. */
public final class Java {
  private static final String VERSION =
      System.getProperty("java.specification.version", "").replaceFirst("^1\\.", "");

  private Java() {}

  /** Its name among operators, such as 8 or 17. */
  public static String version() {
    return VERSION;
  }

  /** Whether it has what came with Java 9. */
  public static boolean isNewerThan8() {
    return !VERSION.equals("8");
  }
}
