package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.cli.Main;
import io.ecmend.cli.Run;
import io.ecmend.hadoop.fetch.GroupReader;
import io.ecmend.hadoop.transfer.RangeStatus;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.Kerberos;
import io.ecmend.it.fixture.RangeCaller;
import io.ecmend.it.fixture.ReedSolomon;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Web;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.security.PrivilegedAction;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier.AccessMode;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenSecretManager;
import org.apache.hadoop.hdfs.security.token.block.SecurityTestUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/**
 * Repairs and degraded reads under Kerberos, with block tokens. The login is the whole JVM's. It
 * covers SASL, tokens that expire, encrypted transfer and encryption zones.
 */
@Tag("own-jvm")
class SecureClusterIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  /** Long enough that a repair still has requests to make after its first stripe. */
  private static final int BLOCK_SIZE = 4 * MIB;

  @TempDir static File home;
  private static Kerberos kdc;

  @BeforeAll
  static void startKdc() throws Exception {
    kdc = new Kerberos(home);
  }

  @AfterAll
  static void stopKdc() {
    kdc.close();
  }

  private static void kerberos(Configuration conf) {
    Cluster.addSettings(conf);
    conf.set("hadoop.security.key.provider.path", "jceks://file" + new File(home, "keys.jceks"));
    conf.set("hadoop.proxyuser.hdfs.hosts", "*");
    conf.set("hadoop.proxyuser.hdfs.users", "guest");
    kdc.secure(conf);
  }

  @Test
  void withSaslAndTokensThatExpire() throws Exception {
    try (Cluster cluster =
            new Cluster(
                9,
                conf -> {
                  kerberos(conf);
                  conf.set("dfs.data.transfer.protection", "integrity");
                });
        StoredFile file = readAndRepair(cluster)) {
      Configuration withoutSasl = new Configuration(cluster.conf);
      withoutSasl.unset("dfs.data.transfer.protection");
      withoutSasl.set("dfs.client.context", "its own connections");
      try (FileSystem plain = FileSystem.newInstance(withoutSasl)) {
        assertThatThrownBy(() -> file.assertReads(plain)).isInstanceOf(IOException.class);
      }

      int lifetime = 3000;
      SecurityTestUtil.setBlockTokenLifetime(
          cluster.blockManager().getBlockTokenSecretManager(), lifetime);
      String pool = cluster.mini.getNamesystem().getBlockPoolId();
      cluster
          .mini
          .getDataNodes()
          .forEach(
              node ->
                  SecurityTestUtil.setBlockTokenLifetime(
                      node.getBlockPoolTokenSecretManager().get(pool), lifetime));
      file.lose(2);
      try (FSDataInputStream in = cluster.fs.open(file.path);
          Faults faults = Faults.inject()) {
        // Both the stream's tokens and those of the repair's first stripe run out here.
        faults.beforeStripe =
            () -> {
              faults.beforeStripe = () -> {};
              Thread.sleep(lifetime + 500);
            };
        assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(2.75);

        // An expired token is renewed, and not held against the helper.
        byte[] read = new byte[MIB];
        LogCapturer log = LogCapturer.captureLogs(LoggerFactory.getLogger(GroupReader.class));
        in.readFully(0, read);
        log.stopCapturing();
        assertThat(log.getOutput()).doesNotContain("without block");
        file.assertRange(0, read);
        faults.refuseRead = index -> index == 3;
        file.assertRange(0, in.readAllBytes());
      }
    }
  }

  @Test
  void withEncryptedTransferAndInAnEncryptionZone() throws Exception {
    try (Cluster cluster =
        new Cluster(
            10,
            conf -> {
              kerberos(conf);
              conf.setBoolean("dfs.encrypt.data.transfer", true);
              conf.set("dfs.encrypt.data.transfer.cipher.suites", "AES/CTR/NoPadding");
            })) {
      try (StoredFile file = readAndRepair(cluster)) {
        theRangeServiceChecksTokens(cluster, file);
        aGroupsChecksumTakesTheCallersTokens(cluster, file);
        file.lose(0, 1, 4);
        Web.assertReadsFromSeveralOffsets(cluster, file, cluster.fs.getDelegationToken("hdfs"));
      }
      Run doctor = Run.of("doctor", "-fs", "" + cluster.fs.getUri(), "-conf", save(cluster.conf));
      assertThat(doctor.out()).contains("NameNode: gives repairs their busy helpers");

      DFSTestUtil.createKey("key", cluster.mini, cluster.conf);
      cluster.fs.getClient().setKeyProvider(cluster.mini.getNamesystem().getProvider());
      for (String policy : new String[] {HASHTAG, "PYRAMID-6-4-1024k"}) {
        Path path = new Path(cluster.directory(policy), "file");
        cluster.fs.createEncryptionZone(path.getParent(), "key");
        byte[] bytes = StoredFile.randomBytes(7 * MIB + 11);
        DFSTestUtil.writeFile(cluster.fs, path, bytes);
        try (StoredFile file = new StoredFile(cluster, path, bytes)) {
          byte[] onDisk = Files.readAllBytes(file.blockFile(file.replicas(0).get(0)));
          assertThat(Arrays.copyOf(onDisk, 100)).isNotEqualTo(Arrays.copyOf(bytes, 100));
          file.lose(0, 1, 5);
          file.assertReads();
          try (FSDataInputStream in = cluster.fs.open(path)) {
            byte[] read = new byte[5000];
            in.readFully(MIB - 1234, read);
            file.assertRange(MIB - 1234, read);
          }
          file.repair();
        }
      }
      convertsInAZone(cluster);
    }
  }

  /** The superuser copies the encrypted bytes, and an owner decrypts and encrypts them. */
  private static void convertsInAZone(Cluster cluster) throws Exception {
    Path zone = Trees.newTree(cluster);
    cluster.fs.createEncryptionZone(zone, "key");
    Path file = Trees.write(cluster.fs, new Path(zone, "file"), 3 * MIB);
    var before = Trees.describe(cluster.fs, zone);
    String site = save(cluster.conf);
    Run run = Run.of("convert", "-conf", site, "" + zone, "--policy", "PYRAMID-6-4");
    assertThat(run.exit().code()).as(run.out() + run.err()).isZero();
    assertThat(Trees.describe(cluster.fs, zone)).isEqualTo(before);

    List<String> fromAKeytab =
        List.of(
            "env",
            "KRB5PRINCIPAL=" + cluster.conf.get("dfs.namenode.kerberos.principal"),
            "KRB5KEYTAB=" + cluster.conf.get("dfs.namenode.keytab.file"),
            new File(System.getProperty("java.home"), "bin/java").getPath(),
            kdc.jvmOption(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            ChildJvm.classPath(),
            Main.class.getName(),
            "verify",
            "-conf",
            site,
            "" + zone);
    assertThat(ChildJvm.exec(fromAKeytab)).contains("in 1 file", "no faults");

    cluster.fs.setOwner(zone, "guest", "guests");
    cluster.fs.setOwner(file, "guest", "guests");
    UserGroupInformation guest =
        UserGroupInformation.createProxyUserForTesting(
            "guest", UserGroupInformation.getLoginUser(), new String[] {"guests"});
    run =
        guest.doAs(
            (PrivilegedAction<Run>)
                () -> Run.of("convert", "-conf", site, "" + zone, "--policy", HASHTAG));
    assertThat(run.exit().code()).as(run.out() + run.err()).isZero();
    assertThat(Trees.policyOf(cluster.fs, file)).isEqualTo(HASHTAG);
    assertThat(Trees.read(cluster.fs, file)).isEqualTo(StoredFile.randomBytes(3 * MIB));
  }

  private static String save(Configuration conf) throws IOException {
    File file = new File(home, "site.xml");
    try (OutputStream out = Files.newOutputStream(file.toPath())) {
      conf.writeXml(out);
    }
    return file.getPath();
  }

  private static void theRangeServiceChecksTokens(Cluster cluster, StoredFile file)
      throws Exception {
    RangeCaller caller = new RangeCaller(cluster, file, 1);
    ExtendedBlock block = caller.replica.block();
    BlockTokenSecretManager issuer = cluster.blockManager().getBlockTokenSecretManager();
    Token<BlockTokenIdentifier> good = token(issuer, block, AccessMode.READ);
    Token<BlockTokenIdentifier> forged = new Token<>(good);
    forged.getPassword()[0] ^= 1;
    Token<BlockTokenIdentifier> garbled = new Token<>(good);
    garbled.setID(Arrays.copyOf(good.getIdentifier(), 9));
    Token<BlockTokenIdentifier> otherBlock =
        token(issuer, file.replicas(2).get(0).block(), AccessMode.READ);
    Token<BlockTokenIdentifier> otherMode = token(issuer, block, AccessMode.WRITE);
    SecurityTestUtil.setBlockTokenLifetime(issuer, -1000);
    Token<BlockTokenIdentifier> expired = token(issuer, block, AccessMode.READ);
    SecurityTestUtil.setBlockTokenLifetime(issuer, 600_000);

    for (Token<BlockTokenIdentifier> bad :
        List.of(
            new Token<BlockTokenIdentifier>(), expired, forged, garbled, otherBlock, otherMode)) {
      assertThat(caller.statusOf(caller.request(block, bad).encode()))
          .isEqualTo(RangeStatus.BAD_TOKEN);
      assertThat(caller.statusOf(caller.traceRequest(block, bad).encode()))
          .isEqualTo(RangeStatus.BAD_TOKEN);
    }
    assertThat(caller.statusOf(caller.request(block, good).encode())).isEqualTo(RangeStatus.OK);
    caller.assertServes(new Random(1));
  }

  private static void aGroupsChecksumTakesTheCallersTokens(Cluster cluster, StoredFile file)
      throws Exception {
    RangeCaller caller = new RangeCaller(cluster, file, 1);
    LocatedStripedBlock group = caller.dialer.listing().get();
    assertThat(caller.checksumStatus(group)).isEqualTo(Status.SUCCESS);
    LocatedStripedBlock unreadable = new RangeCaller(cluster, file, 1).dialer.listing().get();
    Arrays.fill(unreadable.getBlockTokens(), new Token<BlockTokenIdentifier>());
    assertThat(caller.checksumStatus(unreadable)).isEqualTo(Status.ERROR);
    group.setBlockToken(
        token(
            cluster.blockManager().getBlockTokenSecretManager(),
            group.getBlock(),
            AccessMode.WRITE));
    assertThat(caller.checksumStatus(group)).isEqualTo(Status.ERROR_ACCESS_TOKEN);
  }

  private static Token<BlockTokenIdentifier> token(
      BlockTokenSecretManager issuer, ExtendedBlock block, AccessMode mode) throws IOException {
    return issuer.generateToken("hdfs", block, EnumSet.of(mode), null, null);
  }

  private static StoredFile readAndRepair(Cluster cluster) throws Exception {
    assertThat(UserGroupInformation.getLoginUser().hasKerberosCredentials()).isTrue();
    try (AutoCloseable setting = ReedSolomon.repairBy(cluster, "traces");
        StoredFile old = cluster.store("RS-6-3-1024k", 6 * BLOCK_SIZE)) {
      old.lose(4);
      assertThat((double) cluster.bytesServed(old::repair) / BLOCK_SIZE).isBetween(4.25, 4.27);
    }
    StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE, BLOCK_SIZE);
    FileChecksum healthy = cluster.fs.getFileChecksum(file.path);
    file.lose(4);
    assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isBetween(2.66, 2.75);
    file.lose(0, 3, 8);
    file.assertReads();
    assertThat(cluster.fs.getFileChecksum(file.path)).isEqualTo(healthy);
    file.repair();
    return file;
  }
}
