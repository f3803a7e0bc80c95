package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The C sources outside a JVM: {@code kernel_test.c}, the build script and the format. */
@EnabledOnOs(
    value = OS.LINUX,
    architectures = {"amd64", "aarch64"},
    disabledReason = "the native kernel is for Linux on x86_64 and aarch64")
class NativeSourcesTest {
  private static final Path SOURCES = Path.of("src/main/c");
  private static final List<String> SANITIZERS =
      List.of("-fsanitize=address,undefined", "-fno-sanitize-recover=all");

  /** Other versions break lines differently. */
  private static final String FORMATTER = "clang-format-14";

  @TempDir Path folder;

  @TestFactory
  Stream<DynamicTest> eachInstructionSetRunsCleanUnderTheSanitizers() throws IOException {
    assumeBuildsAndRuns("gcc", SANITIZERS, List.of());
    Path test = compile("gcc", SANITIZERS);
    List<String> supported = new Command(test).output().lines().toList();
    boolean x86 = System.getProperty("os.arch").equals("amd64");
    return (x86 ? Stream.of("gfni", "avx2") : Stream.of("neon"))
        .map(
            set ->
                dynamicTest(
                    set,
                    () -> {
                      assumeTrue(supported.contains(set), "needs a processor with " + set);
                      assertThat(new Command(test, set, 1000).output())
                          .isEqualTo(set + ": 1000 trials are right\n");
                    }));
  }

  @Test
  void neonIsRightUnderEmulation() throws IOException {
    List<String> flags = List.of("-static", "-O2", "-fno-tree-pre");
    assumeBuildsAndRuns("aarch64-linux-gnu-gcc", flags, List.of("qemu-aarch64"));
    Path test = compile("aarch64-linux-gnu-gcc", flags);
    assertThat(new Command("qemu-aarch64", test, "neon", 600).output())
        .isEqualTo("neon: 600 trials are right\n");
  }

  @Test
  void aBuildWithoutACompilerSaysSoAndDropsTheOldLibrary() throws IOException {
    assertThat(buildOverAnOldLibrary("true")).contains("no working C compiler named absent-cc");
  }

  @Test
  void aBuildWithTheNativePartOffSaysSoAndDropsTheOldLibrary() throws IOException {
    assertThat(buildOverAnOldLibrary("false")).contains("-Dnative=false", "the Java kernel");
  }

  @Test
  void theSourcesAreFormatted() throws IOException {
    new Command(FORMATTER, "--version").assumeWorks(FORMATTER);
    try (Stream<Path> files = Files.walk(Path.of("src"))) {
      List<Path> sources = files.filter(file -> file.toString().matches(".*\\.[ch]")).toList();
      assertThat(new Command(FORMATTER, "--dry-run", sources).output()).isEmpty();
    }
  }

  private String buildOverAnOldLibrary(String enabled) throws IOException {
    Path old = Files.createDirectories(folder.resolve("io/ecmend/kernel/linux-x86_64"));
    Files.createFile(old.resolve("libecmend.so"));
    Path script = SOURCES.resolve("build.sh");
    String javaHome = System.getProperty("java.home");
    String output =
        new Command("env", "CC=absent-cc", "sh", script, enabled, javaHome, folder, folder)
            .output();
    assertThat(old).doesNotExist();
    return output;
  }

  private void assumeBuildsAndRuns(String compiler, List<String> flags, List<String> emulator)
      throws IOException {
    Path source =
        Files.writeString(
            folder.resolve("empty.c"), "#include <sanitizer/asan_interface.h>\nint main() {}\n");
    Path empty = folder.resolve("empty");
    new Command(compiler, flags, "-o", empty, source).assumeWorks(compiler + " " + flags);
    new Command(emulator, empty).assumeWorks("a way to run what " + compiler + " builds");
  }

  private Path compile(String compiler, List<String> flags) throws IOException {
    Path test = folder.resolve("kernel_test");
    try (Stream<Path> files = Files.list(SOURCES)) {
      List<Path> sources =
          files.filter(file -> file.toString().endsWith(".c") && !file.endsWith("jni.c")).toList();
      List<String> strict = List.of("-std=c11", "-O1", "-Wall", "-Wextra", "-Werror");
      new Command(
              compiler,
              strict,
              flags,
              "-I",
              SOURCES,
              "-o",
              test,
              "src/test/c/kernel_test.c",
              sources)
          .output();
    }
    return test;
  }
}
