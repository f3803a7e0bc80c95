package io.ecmend.kernel;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Loads the native library, from the jar or from where the operator has put it. */
final class NativeLoader {
  /** The system property for the path of a library to load in place of the jar's. */
  static final String LIBRARY_PROPERTY = "ecmend.native.library";

  /** The system property for the folder in which the jar's library is unpacked. */
  static final String FOLDER_PROPERTY = "ecmend.native.tmpdir";

  private static final String FILE_NAME = "libecmend.so";

  private NativeLoader() {}

  /**
   * Returns the kernels that this processor runs, fastest first, and at least one.
   *
   * @throws IOException with the reason, fit for an operator, why there is none
   */
  static List<Kernel> load() throws IOException {
    String library = System.getProperty(LIBRARY_PROPERTY, "");
    if (library.isEmpty()) {
      loadFromJar();
    } else {
      loadFrom(library);
    }
    if (NativeLibrary.interfaceVersion() != NativeLibrary.INTERFACE_VERSION) {
      throw new IOException("the library belongs to another version of ecmend");
    }
    List<Kernel> kernels = new ArrayList<>();
    for (String name; (name = NativeLibrary.instructionSet(kernels.size())) != null; ) {
      kernels.add(new NativeKernel(name, kernels.size()));
    }
    if (kernels.isEmpty()) {
      throw new IOException("this processor has neither AVX2 nor NEON");
    }
    return kernels;
  }

  private static void loadFrom(String library) throws IOException {
    try {
      System.load(Path.of(library).toAbsolutePath().toString());
    } catch (UnsatisfiedLinkError e) {
      throw new IOException("cannot load -D" + LIBRARY_PROPERTY + ": " + e.getMessage(), e);
    }
  }

  private static void loadFromJar() throws IOException {
    String platform = platform();
    try (InputStream packed =
        NativeLoader.class.getResourceAsStream(String.join("/", platform, FILE_NAME))) {
      if (packed == null) {
        throw new IOException("the jar was built without a native library for " + platform);
      }
      unpackAndLoad(packed);
    }
  }

  private static void unpackAndLoad(InputStream packed) throws IOException {
    try {
      Path folder = createFolder();
      Path file = folder.resolve(FILE_NAME);
      try {
        Files.copy(packed, file);
        System.load(file.toString());
      } finally {
        // The mapping outlives the file, so nothing is left behind even if the process is killed.
        Files.deleteIfExists(file);
        Files.deleteIfExists(folder);
      }
    } catch (IOException | UnsatisfiedLinkError e) {
      throw new IOException(
          "cannot unpack and load the library (%s); set -D%s to a private folder that is not mounted noexec, or -D%s to an installed copy"
              .formatted(e, FOLDER_PROPERTY, LIBRARY_PROPERTY),
          e);
    }
  }

  private static Path createFolder() throws IOException {
    String chosen = System.getProperty(FOLDER_PROPERTY, "");
    if (!chosen.isEmpty()) {
      return PrivateFolder.createIn(Path.of(chosen));
    }
    try {
      return PrivateFolder.createIn(Path.of(System.getProperty("java.io.tmpdir")));
    } catch (PrivateFolder.ExposedException e) {
      // A YARN container's temporary folder lies under folders of the NodeManager's user.
      return PrivateFolder.createIn(Path.of("/tmp"));
    }
  }

  /** The folder in the jar, such as {@code linux-x86_64}. */
  private static String platform() {
    String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String processor = System.getProperty("os.arch");
    return String.join("-", system, processor.equals("amd64") ? "x86_64" : processor);
  }
}
