package io.ecmend.cli.doctor;

import java.util.List;
import java.util.stream.Stream;

/** Finds ecmend's jar on a class path whose wildcards are expanded. */
final class Jars {
  private Jars() {}

  static List<String> pathsIn(String classPath) {
    return Stream.of(classPath.trim().split(":", -1))
        .filter(entry -> name(entry).matches("ecmend(-.*)?\\.jar"))
        .toList();
  }

  static List<String> namesIn(String classPath) {
    return pathsIn(classPath).stream().map(Jars::name).distinct().toList();
  }

  /** Whether the name has a version in it. */
  static boolean namesRelease(String name) {
    return name.matches("ecmend-\\d.*");
  }

  private static String name(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }
}
