package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.policyOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Trees;
import java.io.IOException;
import java.security.PrivilegedAction;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code convert} on two racks, whose DataNodes have the jar but do not run the plugin. */
@Tag("own-jvm")
class ConvertRacksIT {
  private static final String SMALL = "RS-3-2-1024k";
  private static Cluster cluster;

  @BeforeAll
  static void start() throws IOException {
    String[] racks = {"/a", "/a", "/a", "/a", "/a", "/b", "/b", "/b", "/b"};
    cluster =
        new Cluster(
            racks.length,
            conf -> {
              Cluster.addSettings(conf);
              conf.set("dfs.datanode.plugins", "");
            },
            builder -> builder.racks(racks));
    cluster.fs.enableErasureCodingPolicy(SMALL);
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  private static Path tenantsFile() throws Exception {
    Path file = Trees.write(cluster.fs, new Path(Trees.newTree(cluster), "file"), 3 * MIB);
    Trees.giveToTenant(cluster.fs, file, file.getParent());
    return file;
  }

  private static Run convert(boolean owner, Path file, String policy, Object... more) {
    PrivilegedAction<Run> run = () -> Trees.convert(cluster, file.getParent(), policy, more);
    return owner ? Trees.TENANT.doAs(run) : run.run();
  }

  @ParameterizedTest(name = "by its owner: {0}")
  @ValueSource(booleans = {false, true})
  void aFileThatSurvivesARackStillDoes(boolean owner) throws Exception {
    Path file = tenantsFile();
    for (Run run : List.of(convert(owner, file, SMALL), convert(owner, file, SMALL, "--dry-run"))) {
      assertThat(Trees.passedOver(Trees.expect(Exit.ERROR, run))).containsExactly("unsafe");
      assertThat(run.out()).contains("0 racks in place of 1", "--accept fewer-racks");
    }
    assertThat(policyOf(cluster.fs, file)).isEqualTo("replicate");
    assertThat(policyOf(cluster.fs, file.getParent())).isEqualTo("replicate");
    assertThat(Trees.litter(cluster.fs, file.getParent())).isEmpty();

    Trees.expect(Exit.ERROR, convert(owner, file, SMALL, "--accept", "fewer-nodes"));
    Trees.expect(Exit.OK, convert(owner, file, SMALL, "--accept", "fewer-racks"));
    assertThat(policyOf(cluster.fs, file)).isEqualTo(SMALL);
    Trees.expect(Exit.OK, convert(owner, file, "replicate"));
  }

  @ParameterizedTest(name = "by its owner: {0}")
  @ValueSource(booleans = {false, true})
  void aPolicyThatTheDataNodesCannotRepairIsRefused(boolean owner) throws Exception {
    Path file = tenantsFile();
    for (Run run :
        List.of(convert(owner, file, HASHTAG), convert(owner, file, HASHTAG, "--dry-run"))) {
      assertThat(Trees.expect(Exit.ERROR, run).err())
          .contains("cannot repair", "--accept no-repair");
    }
    assertThat(policyOf(cluster.fs, file.getParent())).isEqualTo("replicate");
    Trees.expect(Exit.OK, convert(owner, file, HASHTAG, "--accept", "no-repair,fewer-racks"));
    assertThat(policyOf(cluster.fs, file)).isEqualTo(HASHTAG);
  }
}
