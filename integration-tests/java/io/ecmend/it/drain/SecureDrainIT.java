package io.ecmend.it.drain;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Kerberos;
import io.ecmend.it.fixture.StoredFile;
import java.io.File;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A drain under Kerberos. The login is the whole JVM's. */
@Tag("long")
@Tag("own-jvm")
class SecureDrainIT {
  @Test
  void kerberosWithEncryptionAndServiceAuthorization(@TempDir File home) throws Exception {
    try (Kerberos kdc = new Kerberos(home);
        Drains drains =
            new Drains(
                7,
                conf -> {
                  conf.setBoolean("dfs.encrypt.data.transfer", true);
                  conf.setBoolean("hadoop.security.authorization", true);
                  // It need not be on for a drain.
                  conf.setBoolean("ecmend.busy-helpers.enabled", false);
                  kdc.secure(conf);
                },
                builder -> {})) {
      DataNode leaving = drains.node(0);
      StoredFile file = drains.store("rs 3 2", 30, leaving);
      drains.leave(leaving);
      drains.assertDrained(leaving);
      assertThat(UserGroupInformation.isSecurityEnabled()).isTrue();
      assertThat(drains.metric("BlocksRebuilt")).isPositive();
      file.assertReads();
    }
  }
}
