package io.ecmend.cli.common;

import io.ecmend.hadoop.client.EcmendFileSystem;
import io.ecmend.hadoop.client.EcmendHdfs;
import io.ecmend.hadoop.datanode.RepairPlugin;
import io.ecmend.hadoop.namenode.BusyHelpersPlugin;
import java.util.List;

/** The settings of {@code conf/ecmend-daemons.xml} and {@code conf/ecmend-clients.xml}. */
public final class Settings {
  /** For DataNodes. */
  public static final Setting PLUGIN = new Setting("dfs.datanode.plugins", RepairPlugin.class);

  /** For NameNodes. */
  public static final Setting NAME_NODE_PLUGIN =
      new Setting("dfs.namenode.plugins", BusyHelpersPlugin.class);

  /** For clients. */
  public static final List<Setting> CLIENT =
      List.of(
          new Setting("fs.hdfs.impl", EcmendFileSystem.class),
          new Setting("fs.AbstractFileSystem.hdfs.impl", EcmendHdfs.class));

  /** For clients whose {@code fs.hdfs.impl} names a mount table. */
  public static final Setting MOUNT_TARGET =
      new Setting("fs.viewfs.overload.scheme.target.hdfs.impl", EcmendFileSystem.class);

  private Settings() {}

  /** A property, and the class that it must name. */
  public record Setting(String key, Class<?> type) {
    /** The property's value. */
    public String value() {
      return type.getName();
    }
  }
}
