package io.ecmend.cli.convert;

import java.io.IOException;

/** A file stays as it is, and nothing has failed. */
final class PassedOver extends IOException {
  private static final long serialVersionUID = 1;

  /** Why, as the summary groups it. */
  enum Reason {
    ALREADY("already", "already under the policy", true),
    SMALL("small", "too small", true),
    RECENT("recent", "modified or read too recently", true),
    PINNED("pinned", "in a directory that keeps replication, unless you name it", true),
    GONE("gone", "deleted meanwhile", true),
    OPEN("open", "open for writing", false),
    CHANGED("changed", "changed meanwhile, or taken over by another run", false),
    UNFIT("unfit", "with something that cannot be kept", false),
    UNSAFE("unsafe", "less safe afterwards", false),
    DAMAGED("damaged", "damaged; see \"ecmend verify --repair\"", false);

    /** The name in the JSON. */
    final String key;

    final String words;

    /** Whether nothing is left to do about such a file. */
    final boolean settled;

    Reason(String key, String words, boolean settled) {
      this.key = key;
      this.words = words;
      this.settled = settled;
    }
  }

  final Reason reason;

  PassedOver(Reason reason) {
    this(reason, reason.words);
  }

  PassedOver(Reason reason, String message) {
    super(message);
    this.reason = reason;
  }
}
