package io.ecmend.kernel;

import java.util.List;

/** The kernels that this machine can run. */
public final class Kernels {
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

  /** Every kernel that runs here, fastest first. */
  public static List<Kernel> available() {
    return List.of(JAVA);
  }
}
