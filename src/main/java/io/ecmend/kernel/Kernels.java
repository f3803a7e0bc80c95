package io.ecmend.kernel;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.logging.Logger;

/** The kernels that this machine can run. The native library loads when it is first asked for. */
public final class Kernels {
  /** The system property that names the one kernel to use, such as {@code avx2}. */
  static final String KERNEL_PROPERTY = "ecmend.kernel";

  private static final Kernel JAVA = new JavaKernel();

  private Kernels() {}

  /** The plain Java kernel. */
  public static Kernel java() {
    return JAVA;
  }

  /** The fastest kernel here: a native one if it loads, else the Java one. */
  public static Kernel fastest() {
    return available().get(0);
  }

  /** Every kernel that runs here, fastest first. Forcing one leaves out the other native ones. */
  public static List<Kernel> available() {
    return Choice.MADE.kernels();
  }

  /** Why no native kernel is available; empty if one is. */
  public static Optional<String> nativeFailure() {
    return Choice.MADE.failure();
  }

  private record Choice(List<Kernel> kernels, Optional<String> failure) {
    static final Choice MADE = make(System.getProperty(KERNEL_PROPERTY, ""));

    private static Choice make(String forced) {
      if (forced.equals(JavaKernel.NAME)) {
        return new Choice(List.of(JAVA), Optional.of("-D" + KERNEL_PROPERTY + "=java is set"));
      }
      try {
        List<Kernel> kernels = new ArrayList<>(only(forced, NativeLoader.load()));
        kernels.add(JAVA);
        return new Choice(List.copyOf(kernels), Optional.empty());
      } catch (IOException e) {
        return fallBack(String.valueOf(e.getMessage()));
      } catch (LinkageError | RuntimeException e) {
        return fallBack(e.toString());
      }
    }

    private static List<Kernel> only(String forced, List<Kernel> loaded) throws IOException {
      if (forced.isEmpty()) {
        return loaded;
      }
      for (Kernel kernel : loaded) {
        if (kernel.name().equals(forced)) {
          return List.of(kernel);
        }
      }
      throw new IOException(
          "-D%s=%s is set, but the native kernels here are %s"
              .formatted(KERNEL_PROPERTY, forced, loaded));
    }

    private static Choice fallBack(String reason) {
      Logger.getLogger(Kernels.class.getName())
          .warning("ecmend is using its slower Java kernel: " + reason);
      return new Choice(List.of(JAVA), Optional.of(reason));
    }
  }
}
