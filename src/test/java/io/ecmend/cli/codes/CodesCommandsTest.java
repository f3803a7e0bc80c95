package io.ecmend.cli.codes;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Policies;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class CodesCommandsTest {
  @Test
  void compareListsEveryShippedPolicyBesideReedSolomon() throws IOException {
    assertThat(Run.of("compare", "--json").json().findValuesAsText("policy"))
        .containsAll(Codecs.shipped().stream().map(Policy::name).toList())
        .contains("RS-6-3-1024k", "RS-10-4-1024k");
  }

  @Test
  void compareGivesThePlansFigures() throws IOException {
    JsonNode rows =
        Run.of("compare", "Hashtag9-6-3-1024K", "pyramid-6-4", "--json").json().get("policies");
    assertThat(rows.get(0).get("dataRepairCost").asDouble()).isBetween(2.666, 2.667);
    assertThat(rows.get(0).get("overhead").asDouble()).isEqualTo(1.5);
    assertThat(rows.get(1).get("tolerance").asInt()).isEqualTo(3);
    assertThat(rows.get(1).get("nodes").asInt()).isEqualTo(10);
    assertThat(Run.of("compare", "hashtag9-6-3").out())
        .containsPattern("HASHTAG9-6-3-1024k +9 +1.50x +3 +2.67 +44%");
  }

  @Test
  void compareShowsWhatAShortDegradedReadCosts() throws IOException {
    JsonNode rows = Run.of("compare", "rs-6-3", "hashtag9-6-3", "less4-10-4", "--json").json();
    assertThat(rows.findValuesAsText("shortReadCost")).containsExactly("6.0", "6.0", "19.0");
    assertThat(Run.of("compare", "less4-10-4").out()).containsPattern("19.0 +190%");
  }

  @Test
  void compareShowsWhatTracesSendAndRead() throws IOException {
    JsonNode rows = Run.of("compare", "rs-3-2", "rs-4-2", "clay8-3-2", "--json").json();
    assertThat(rows.at("/policies/0/traces/repairCost").asDouble()).isEqualTo(2.25);
    assertThat(rows.at("/policies/0/traces/diskCost").asInt()).isEqualTo(4);
    assertThat(rows.at("/policies/1/traces").isObject()).isFalse();
    assertThat(rows.at("/policies/2/traces").isObject()).isFalse();
    assertThat(Run.of("compare", "rs-6-3").out())
        .containsPattern("by traces +4.21 +70% +4.19 +70%")
        .contains("not where the disks do");
    assertThat(Run.of("compare", "clay8-3-2").out()).doesNotContain("traces");
  }

  @Test
  void noPolicyOfItsShapeTakesLessDiskTimeThanTheOneForHardDisks() {
    for (Policy best : Codecs.forHardDisks()) {
      double time = Policies.diskTime(Policies.parse(best.name()));
      assertThat(Codecs.shipped())
          .filteredOn(
              p -> p.dataBlocks() == best.dataBlocks() && p.parityBlocks() == best.parityBlocks())
          .allMatch(p -> Policies.diskTime(Policies.parse(p.name())) >= time);
    }
    assertThat(Run.of("compare", "rs-6-3").out())
        .containsPattern("100% +100% +6.0")
        .contains("Modelled");
  }

  @Test
  void cellsTooSmallForSubPacketsSaveNothing() throws IOException {
    JsonNode row = Run.of("compare", "hashtag9-6-3-4k", "--json").json().at("/policies/0");
    assertThat(row.get("dataRepairCost").asDouble()).isEqualTo(6);
  }

  @Test
  void thePictureMarksWhatTheJsonLists() throws IOException {
    JsonNode plan = Run.of("explain", "hashtag9-6-3", "--lost", "2,0", "--json").json();
    assertThat(plan.get("lost").toString()).isEqualTo("[0,2]");
    List<String> lines = Run.of("explain", "hashtag9-6-3", "--lost=0,2").out().lines().toList();
    int symbols = 0;
    for (JsonNode read : plan.get("reads")) {
      String[] marks = ".........".split("", 9);
      for (JsonNode subPacket : read.get("subPackets")) {
        marks[subPacket.asInt()] = "#";
        symbols++;
      }
      assertThat(lines.get(2 + read.get("block").asInt())).contains(String.join(" ", marks));
    }
    assertThat(symbols).isEqualTo(42);
    assertThat(lines.get(2)).endsWith("x x x x x x x x x  lost");
  }

  @Test
  void anUnrecoverableLossIsAFault() throws IOException {
    Run run = Run.of("explain", "pyramid-6-4", "--lost", "0,1,2,6", "--json");
    assertThat(run.exit()).isEqualTo(Exit.FAULT);
    assertThat(run.json().get("recoverable").asBoolean(true)).isFalse();
  }
}
