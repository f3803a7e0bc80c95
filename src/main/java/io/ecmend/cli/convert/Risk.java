package io.ecmend.cli.convert;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Text;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * A way to leave data less safe, which {@code convert} refuses unless {@code --accept} names it.
 */
enum Risk {
  /** A file would survive the loss of fewer DataNodes. */
  FEWER_NODES,
  /** A file would survive the loss of fewer racks. */
  FEWER_RACKS,
  /** Some DataNode could not rebuild a block of the policy. */
  NO_REPAIR,
  /** A striped file's parity cannot be checked, so an altered block would be copied unnoticed. */
  UNCHECKED;

  /** Its name on the command line. */
  String word() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The end of a refusal. */
  String advice() {
    return "; to go ahead all the same, give --accept " + word();
  }

  static Risk parse(String word) {
    for (Risk risk : values()) {
      if (risk.word().equalsIgnoreCase(word)) {
        return risk;
      }
    }
    List<String> words = Stream.of(values()).map(Risk::word).toList();
    throw Failure.usage(
        "--accept knows no \""
            + word
            + "\""
            + Text.suggestion(word, words, "it takes " + Text.join(words)));
  }
}
