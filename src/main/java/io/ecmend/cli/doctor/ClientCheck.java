package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Settings;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.entry.Support;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.jdk.Java;
import io.ecmend.kernel.Kernels;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.erasurecode.CodecUtil;
import org.apache.hadoop.util.VersionInfo;
import org.jspecify.annotations.Nullable;

/** Whether programs on this machine can read and write ecmend's policies. */
final class ClientCheck {
  /** Where the launcher puts the class path that the machine's Hadoop gives other programs. */
  static final String CLASS_PATH_VARIABLE = "ECMEND_CLIENT_CLASSPATH";

  private static final String SUBJECT = "This client";

  private ClientCheck() {}

  /** Takes a null class path where the machine has no Hadoop. */
  static void run(Configuration conf, @Nullable String classPath, Findings findings) {
    if (classPath != null) {
      checkJar(classPath, findings);
    }
    for (Settings.Setting given : Settings.CLIENT) {
      boolean mounts = given.key().equals("fs.hdfs.impl") && Mounts.overloadsHdfs(conf);
      Settings.Setting setting = mounts ? Settings.MOUNT_TARGET : given;
      if (isSet(conf, setting)) {
        findings.ok(SUBJECT, setting.key() + " names ecmend's file system");
      } else {
        findings.fail(
            SUBJECT,
            setting.key()
                + " does not name ecmend's file system, so most degraded reads are refused",
            "set %s to %s, once YARN's tasks have the jar; see docs/install.md"
                .formatted(setting.key(), setting.value()));
      }
    }
    checkRuntime(findings);
    String kernel = Engine.kernel(conf).name();
    String release = "ecmend " + PluginStatus.version() + " on Hadoop " + VersionInfo.getVersion();
    if (!kernel.equals(Kernels.java().name())) {
      findings.ok(SUBJECT, release + ", " + kernel + " kernel");
    } else if (Kernels.nativeFailure().isPresent()) {
      findings.warn(
          SUBJECT,
          release + " uses the slower Java kernel: " + Kernels.nativeFailure().get(),
          "see \"The Java kernel is in use\" in docs/troubleshooting.md");
    } else {
      findings.warn(
          SUBJECT,
          release + " uses the slower Java kernel, as the configuration asks",
          "set " + CodecUtil.IO_ERASURECODE_CODEC_NATIVE_ENABLED_KEY + " to true");
    }
  }

  private static void checkRuntime(Findings findings) {
    String problem = Support.clientProblem();
    if (problem == null) {
      findings.ok(
          SUBJECT,
          "Java %s, Hadoop %s and the class loader suit ecmend"
              .formatted(Java.version(), VersionInfo.getVersion()));
    } else {
      int fix = problem.lastIndexOf(". ");
      findings.fail(SUBJECT, problem.substring(0, fix), problem.substring(fix + 2));
    }
  }

  private static boolean isSet(Configuration conf, Settings.Setting setting) {
    Class<?> named = conf.getClassByNameOrNull(conf.getTrimmed(setting.key(), ""));
    return named != null && setting.type().isAssignableFrom(named);
  }

  private static void checkJar(String classPath, Findings findings) {
    List<String> jars = Jars.namesIn(classPath);
    if (jars.isEmpty()) {
      findings.fail(
          SUBJECT,
          "\"hadoop classpath\" has no ecmend jar, so other programs here lack the codecs",
          "link shellprofile.d/ecmend.sh into $HADOOP_CONF_DIR/shellprofile.d");
    } else if (jars.size() > 1) {
      findings.fail(SUBJECT, "\"hadoop classpath\" has " + Text.join(jars), "remove all but one");
    } else {
      findings.ok(SUBJECT, "\"hadoop classpath\" has " + jars.get(0));
    }
  }
}
