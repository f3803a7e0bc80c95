package io.ecmend.hadoop.memory;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The sizes that this JVM was started with. */
final class VmOptions {
  private static final Logger LOG = LoggerFactory.getLogger(VmOptions.class);

  private VmOptions() {}

  /** An option's value, or 0 if it is not set or this JVM does not have it. */
  static long bytes(String name) {
    try {
      HotSpotDiagnosticMXBean vm =
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      return Long.parseLong(vm.getVMOption(name).getValue());
    } catch (RuntimeException | LinkageError e) {
      LOG.debug("This JVM does not say what {} is", name, e);
      return 0;
    }
  }
}
