package io.ecmend.hadoop.entry;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.apache.hadoop.util.ServicePlugin;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** Hooks that do not link with a daemon's Hadoop leave the daemon running. */
class PluginTest {
  public static final class BrokenHooks extends Configured implements ServicePlugin {
    @Override
    public void setConf(Configuration conf) {
      if (conf != null) {
        throw new NoSuchMethodError("DataNode.somethingNew");
      }
    }

    @Override
    public void start(Object service) {
      throw new AssertionError("started");
    }

    @Override
    public void stop() {}

    @Override
    public void close() {}
  }

  static final class BrokenPlugin extends Plugin {
    BrokenPlugin() {
      super(BrokenHooks.class.getName());
    }
  }

  @Test
  void anErrorWhileTheDaemonMakesItsPluginsIsOnlyLogged() {
    Configuration conf = new Configuration(false);
    conf.set("plugins", BrokenPlugin.class.getName());
    LogCapturer log = LogCapturer.captureLogs(LoggerFactory.getLogger(Plugin.class));
    try {
      conf.getInstances("plugins", ServicePlugin.class).get(0).start("a daemon");
      assertThat(log.getOutput()).contains("inactive", "somethingNew");
    } finally {
      log.stopCapturing();
    }
  }
}
