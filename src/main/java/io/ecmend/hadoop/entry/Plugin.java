package io.ecmend.hadoop.entry;

import org.apache.hadoop.conf.Configurable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.util.ServicePlugin;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A daemon's plugin that hands all to its hooks, or says why they cannot load and does nothing. */
public abstract class Plugin extends Configured implements ServicePlugin {
  private static final Logger LOG = LoggerFactory.getLogger(Plugin.class);

  private @Nullable ServicePlugin hooks;
  private @Nullable String problem;

  /** Takes the name of the class that has the hooks. */
  protected Plugin(String className) {
    try {
      hooks = Support.make(className, ServicePlugin.class);
    } catch (LinkageError e) {
      problem = Support.unknownHadoop(e);
    }
  }

  /** A daemon survives what {@link #start} throws, but not what this does. */
  @Override
  public final void setConf(@Nullable Configuration conf) {
    super.setConf(conf);
    try {
      if (hooks instanceof Configurable configurable) {
        configurable.setConf(conf);
      }
    } catch (LinkageError e) {
      hooks = null;
      problem = Support.unknownHadoop(e);
    }
  }

  @Override
  public final void start(Object service) {
    if (hooks != null) {
      hooks.start(service);
    } else {
      LOG.error("ecmend is inactive, and this daemon works as without it: {}", problem);
    }
  }

  @Override
  public final void stop() {
    if (hooks != null) {
      hooks.stop();
    }
  }

  @Override
  public final void close() {
    if (hooks != null) {
      hooks.stop();
    }
  }

  @Override
  public final String toString() {
    return hooks != null ? hooks.toString() : "ecmend, inactive";
  }
}
