package io.ecmend.it;

import java.io.File;
import java.util.Properties;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.minikdc.MiniKdc;
import org.apache.hadoop.security.UserGroupInformation;

/** A KDC on loopback, and the settings of a cluster under it. The login is the whole JVM's. */
final class Kerberos implements AutoCloseable {
  private final File keytab;
  private final MiniKdc kdc;

  Kerberos(File home) throws Exception {
    Properties settings = MiniKdc.createConf();
    settings.setProperty(MiniKdc.KDC_BIND_ADDRESS, "localhost");
    kdc = new MiniKdc(settings, home);
    kdc.start();
    keytab = new File(home, "keytab");
    kdc.createPrincipal(keytab, "hdfs/localhost", "HTTP/localhost");
  }

  void secure(Configuration conf) {
    conf.set("hadoop.security.authentication", "kerberos");
    for (String daemon : new String[] {"dfs.namenode", "dfs.datanode"}) {
      conf.set(daemon + ".kerberos.principal", "hdfs/localhost@" + kdc.getRealm());
      conf.set(daemon + ".keytab.file", keytab.getPath());
    }
    conf.set("dfs.web.authentication.kerberos.principal", "HTTP/localhost@" + kdc.getRealm());
    conf.setBoolean("dfs.block.access.token.enable", true);
    // Lets the web pages stay on plain HTTP, which has no bearing on data transfer.
    conf.setBoolean("ignore.secure.ports.for.testing", true);
    UserGroupInformation.setConfiguration(conf);
  }

  /** Tells another JVM where the KDC is. */
  String jvmOption() {
    return "-Djava.security.krb5.conf=" + kdc.getKrb5conf();
  }

  @Override
  public void close() {
    kdc.stop();
  }
}
