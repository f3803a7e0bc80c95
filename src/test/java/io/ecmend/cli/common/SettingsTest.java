package io.ecmend.cli.common;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.junit.jupiter.api.Test;

class SettingsTest {
  private static Configuration shipped(String name) {
    Configuration conf = new Configuration(/* loadDefaults= */ false);
    conf.addResource(new Path(new File("conf", name).toURI()));
    return conf;
  }

  @Test
  void theDemoAndDoctorUseTheShippedSettings() {
    Configuration conf = shipped("ecmend-site.xml");
    assertThat(conf.get(Settings.PLUGIN.key())).isEqualTo(Settings.PLUGIN.value());
    assertThat(Settings.CLIENT)
        .allSatisfy(setting -> assertThat(conf.get(setting.key())).isEqualTo(setting.value()));
  }

  @Test
  void theFilesByRoleHoldAllThatHdfsReadsAndTheManualShowsThem() throws IOException {
    Map<String, String> daemons = shipped("ecmend-daemons.xml").getPropsWithPrefix("");
    Map<String, String> clients = shipped("ecmend-clients.xml").getPropsWithPrefix("");
    Configuration all = shipped("ecmend-site.xml");
    assertThat(daemons).isEqualTo(all.getValByRegex("^dfs\\."));
    assertThat(clients).isEqualTo(all.getValByRegex("^(?!dfs\\.|io\\.erasurecode\\.codec\\.)"));
    String page = Files.readString(new File("docs/install.md").toPath());
    for (Map<String, String> role : List.of(daemons, clients)) {
      role.forEach((key, value) -> assertThat(page).contains(key + "</name>\n  <value>" + value));
    }
  }

  @Test
  void limitsThatAffectOtherFilesStayInTheNameNodesOwnFile() {
    assertThat(shipped("ecmend-site.xml").getPropsWithPrefix("dfs.namenode."))
        .containsExactly(Map.entry("plugins", Settings.NAME_NODE_PLUGIN.value()));
    Configuration conf = shipped("ecmend-namenode.xml");
    assertThat(conf.getInt(DFSConfigKeys.DFS_NAMENODE_REPLICATION_MAX_STREAMS_KEY, 0))
        .isGreaterThan(DFSConfigKeys.DFS_NAMENODE_REPLICATION_MAX_STREAMS_DEFAULT)
        .isLessThan(conf.getInt(DFSConfigKeys.DFS_NAMENODE_REPLICATION_STREAMS_HARD_LIMIT_KEY, 0));
  }
}
