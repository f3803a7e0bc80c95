package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Loading happens once a process, so each case starts a JVM. */
@EnabledOnOs(value = OS.LINUX, disabledReason = "the native kernel is for Linux")
class LoaderTest {
  private static final String WARNING = "ecmend is using its slower Java kernel: ";

  @TempDir Path folder;

  @Test
  void loadsEveryKernelOfThisProcessorAndLeavesNoFile() throws IOException {
    assertLoaded(probe("-Decmend.native.tmpdir=" + folder, "-Xcheck:jni"), nativeKernels());
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void eachInstructionSetCanBeForced() throws IOException {
    for (String kernel : nativeKernels()) {
      assertLoaded(probe("-Decmend.kernel=" + kernel), List.of(kernel));
    }
  }

  @Test
  void forcingJavaLoadsNothingAndDoesNotWarn() {
    assertThat(probe("-Decmend.kernel=java", "-Decmend.native.library=/absent"))
        .isEqualTo("product=1d\nkernels=[java]\nfailure=-Decmend.kernel=java is set\n");
  }

  @Test
  void forcingAnAbsentInstructionSetNamesThePresentOnes() throws IOException {
    String present = nativeKernels().toString();
    assertFellBack(probe("-Decmend.kernel=mmx"), "-Decmend.kernel=mmx", present);
  }

  @Test
  void anInstalledLibraryNeedsNoTemporaryFolder() throws IOException {
    Path installed = folder.resolve("installed.so");
    try (InputStream packed = packedLibrary().openStream()) {
      Files.copy(packed, installed);
    }
    assertLoaded(
        probe("-Decmend.native.library=" + installed, "-Decmend.native.tmpdir=/absent"),
        nativeKernels());
  }

  @Test
  void anAbsentLibraryIsNamed() {
    assertFellBack(probe("-Decmend.native.library=/absent.so"), "/absent.so");
  }

  @Test
  void aLibraryOfAnotherVersionIsNotUsed() throws IOException {
    String source = "int Java_io_ecmend_kernel_NativeLibrary_interfaceVersion() { return -1; }";
    assertFellBack(probe("-Decmend.native.library=" + compile(source)), "another version");
  }

  @Test
  void anUnrelatedLibraryIsNotUsed() throws IOException {
    assertFellBack(probe("-Decmend.native.library=" + compile("int other;")), "interfaceVersion");
  }

  @Test
  void aPlatformWithoutALibraryIsNamed() {
    assertFellBack(probe("-Dos.arch=riscv64"), "without a native library for linux-riscv64");
  }

  @Test
  void anAbsentFolderIsNamedIfChosenAndAvoidedIfNot() throws IOException {
    assertLoaded(probe("-Djava.io.tmpdir=/absent"), nativeKernels());
    assertFellBack(probe("-Decmend.native.tmpdir=/absent"), "/absent", "-Decmend.native.tmpdir");
  }

  @Test
  void anExposedFolderIsRefusedIfChosenAndAvoidedIfNot() throws IOException {
    List<String> kernels = nativeKernels();
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
    assertFellBack(probe("-Decmend.native.tmpdir=" + folder), "another user could replace");
    assertLoaded(probe("-Djava.io.tmpdir=" + folder), kernels);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aNoexecFolderGivesTheJavaKernel() throws IOException {
    nativeKernels();
    String mountAndRun = "mount -t tmpfs -o noexec none \"$0\" && \"$@\" && ls -A \"$0\"";
    List<Object> inNamespace =
        List.of("unshare", "--map-root-user", "--mount", "sh", "-c", mountAndRun, folder);
    new Command(inNamespace, "true").assumeWorks("a private mount namespace");
    String output = new Command(inNamespace, java("-Decmend.native.tmpdir=" + folder)).output();
    assertFellBack(output, "UnsatisfiedLinkError", folder.toRealPath().toString(), "noexec");
    assertThat(output.lines()).as("files left").noneMatch(line -> line.startsWith("ecmend-"));
  }

  /** The container's disk runs programs, but its folders are open to the NodeManager's group. */
  @ParameterizedTest
  @ValueSource(strings = {"./tmp", "/tmp"})
  void aYarnContainerLoadsItWhereTmpIsNoexec(String temporary) throws IOException {
    List<String> kernels = nativeKernels();
    String script =
        """
        mount --rbind /tmp /tmp && mount -o remount,bind,noexec /tmp &&
        mount -t tmpfs -o mode=775 none "$0" && mkdir -p "$0/container_1/tmp" &&
        cd "$0/container_1" && "$@" && find . -name 'ecmend-*'
        """;
    List<Object> inNamespace =
        List.of("unshare", "--map-root-user", "--mount", "sh", "-c", script, folder);
    new Command(inNamespace, "true").assumeWorks("a private mount namespace");
    List<String> program = java("-Djava.io.tmpdir=" + temporary);
    assertLoaded(
        new Command(inNamespace, "env", "CONTAINER_ID=container_1", program).output(), kernels);
    assertFellBack(
        new Command(inNamespace, "env", "CONTAINER_ID=container_2", program).output(),
        "UnsatisfiedLinkError",
        "noexec");
  }

  private static void assertLoaded(String output, List<String> kernels) {
    assertThat(output)
        .isEqualTo("product=1d\nkernels=[%s, java]\nfailure=none\n", String.join(", ", kernels));
  }

  private static void assertFellBack(String output, String... reasons) {
    assertThat(output).contains("product=1d\nkernels=[java]\n").containsOnlyOnce(WARNING);
    for (String start : List.of(WARNING, "failure=")) {
      assertThat(output.lines().filter(line -> line.contains(start)))
          .singleElement()
          .asString()
          .contains(reasons);
    }
  }

  /**
   * What ought to load, by Linux's account of the processor. Skips the test if nothing ought to.
   */
  private static List<String> nativeKernels() throws IOException {
    packedLibrary();
    List<String> flags = List.of(Files.readString(Path.of("/proc/cpuinfo")).split("\\s+"));
    List<String> kernels = new ArrayList<>();
    if (flags.containsAll(List.of("gfni", "avx512f", "avx512bw"))) {
      kernels.add("gfni");
    }
    if (flags.contains("avx2")) {
      kernels.add("avx2");
    }
    if (flags.contains("asimd")) {
      kernels.add("neon");
    }
    assumeFalse(kernels.isEmpty(), "needs a processor with AVX2 or NEON");
    return kernels;
  }

  private static URL packedLibrary() {
    String processor = System.getProperty("os.arch").replace("amd64", "x86_64");
    URL library = Kernels.class.getResource("linux-" + processor + "/libecmend.so");
    assumeTrue(library != null, "needs a build with the native kernel");
    return library;
  }

  private Path compile(String source) throws IOException {
    new Command("gcc", "--version").assumeWorks("gcc");
    Path library = folder.resolve("stub.so");
    Path file = Files.writeString(folder.resolve("stub.c"), source);
    new Command("gcc", "-shared", "-nostdlib", "-fPIC", "-o", library, file).output();
    return library;
  }

  private static String probe(String... options) {
    return new Command(java(options)).output();
  }

  private static List<String> java(String... options) {
    List<String> words = new ArrayList<>();
    // A JVM announces these variables on its error stream.
    words.addAll(List.of("env", "-u", "JAVA_TOOL_OPTIONS", "-u", "JDK_JAVA_OPTIONS"));
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(List.of(options));
    String classPath =
        locationOf(Kernels.class) + File.pathSeparator + locationOf(LoaderTest.class);
    words.addAll(List.of("-XX:-UsePerfData", "-cp", classPath, LoaderProbe.class.getName()));
    return words;
  }

  private static Path locationOf(Class<?> type) {
    return Path.of(URI.create(type.getProtectionDomain().getCodeSource().getLocation().toString()));
  }
}
