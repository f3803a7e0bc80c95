package io.ecmend.it.rollout;

import org.apache.hadoop.util.ServicePlugin;

/** A plugin that the site ran before ecmend came. */
public final class SitePlugin implements ServicePlugin {
  static final String STARTED = "The site's own plugin has started";

  @Override
  public void start(Object service) {
    System.out.println(STARTED);
  }

  @Override
  public void stop() {}

  @Override
  public void close() {}
}
