package io.ecmend.cli.bench;

import com.fasterxml.jackson.annotation.JsonValue;
import io.ecmend.cli.common.Failure;
import java.util.Locale;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** Which blocks of a group the benchmark loses, in turn. */
enum Losses {
  DATA("one data block"),
  PARITY("one parity block"),
  ALL("one data or parity block");

  /** What each repair rebuilds. */
  final String words;

  Losses(String words) {
    this.words = words;
  }

  static Losses parse(String text) {
    for (Losses losses : values()) {
      if (losses.name().equalsIgnoreCase(text.strip())) {
        return losses;
      }
    }
    throw Failure.usage("--lose takes data, parity or all, not " + text);
  }

  /** The index of the block that a repair, counted from 0, rebuilds. */
  int block(ErasureCodingPolicy policy, int repair) {
    int k = policy.getNumDataUnits();
    int m = policy.getNumParityUnits();
    return switch (this) {
      case DATA -> repair % k;
      case PARITY -> k + repair % m;
      case ALL -> repair % (k + m);
    };
  }

  int defaultRepeats(ErasureCodingPolicy policy) {
    return this == ALL ? policy.getNumDataUnits() + policy.getNumParityUnits() : 3;
  }

  /** The word on the command line and in the JSON. */
  @JsonValue
  String word() {
    return name().toLowerCase(Locale.ROOT);
  }
}
