package io.ecmend.kernel;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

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
      loadFromAnyFolder(packed.readAllBytes());
    }
  }

  private static void loadFromAnyFolder(byte[] library) throws IOException {
    Path container = yarnContainer();
    List<String> reasons = new ArrayList<>();
    for (Path parent : folders(container)) {
      try {
        unpackAndLoad(library, PrivateFolder.createIn(parent, container));
        return;
      } catch (IOException | UnsatisfiedLinkError e) {
        reasons.add(e.toString());
      }
    }
    throw new IOException(
        "cannot unpack and load the library (%s); set -D%s to a private folder that is not mounted noexec, or -D%s to an installed copy"
            .formatted(String.join("; ", reasons), FOLDER_PROPERTY, LIBRARY_PROPERTY));
  }

  private static void unpackAndLoad(byte[] library, Path folder) throws IOException {
    Path file = folder.resolve(FILE_NAME);
    try {
      Files.write(file, library);
      System.load(file.toString());
    } finally {
      // The mapping outlives the file, so nothing is left behind even if the process is killed.
      Files.deleteIfExists(file);
      Files.deleteIfExists(folder);
    }
  }

  /** Where to try, in turn. */
  private static Set<Path> folders(@Nullable Path container) {
    String chosen = System.getProperty(FOLDER_PROPERTY, "");
    Set<Path> folders = new LinkedHashSet<>();
    folders.add(Path.of(chosen.isEmpty() ? System.getProperty("java.io.tmpdir") : chosen));
    if (chosen.isEmpty()) {
      if (container != null) {
        folders.add(container);
      }
      folders.add(Path.of("/tmp"));
    }
    return folders;
  }

  /**
   * The working folder, if this process runs in a YARN container. It lies under folders of the
   * NodeManager's user, and holds the script that started the process and the job's jars.
   */
  private static @Nullable Path yarnContainer() {
    String id = System.getenv("CONTAINER_ID");
    // The JVM has this from the system, and so without symbolic links.
    Path working = Path.of("").toAbsolutePath();
    return id != null && !id.isEmpty() && working.endsWith(id) ? working : null;
  }

  /** The folder in the jar, such as {@code linux-x86_64}. */
  private static String platform() {
    String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String processor = System.getProperty("os.arch");
    return String.join("-", system, processor.equals("amd64") ? "x86_64" : processor);
  }
}
