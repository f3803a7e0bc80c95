package io.ecmend.bench;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.plan.Planner;
import java.util.List;
import java.util.Locale;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;

/** A codec with its k and m, written as in a policy's name: {@code HASHTAG9-6-3}. */
record Shape(String codec, int dataBlocks, int parityBlocks) {
  static Shape parse(String name) {
    int last = name.lastIndexOf('-');
    int first = name.lastIndexOf('-', last - 1);
    return new Shape(
        name.substring(0, first).toLowerCase(Locale.ROOT),
        Integer.parseInt(name.substring(first + 1, last)),
        Integer.parseInt(name.substring(last + 1)));
  }

  static List<Shape> shipped() {
    return Codecs.shipped().stream().map(policy -> parse(policy.shape())).distinct().toList();
  }

  int blocks() {
    return dataBlocks + parityBlocks;
  }

  boolean isRs() {
    return codec.equals("rs");
  }

  /** Reed-Solomon of the same k and m. */
  Shape rs() {
    return new Shape("rs", dataBlocks, parityBlocks);
  }

  Planner planner() {
    Codec found = isRs() ? Codecs.RS : Codecs.find(codec).orElseThrow();
    return found.planner(dataBlocks, parityBlocks);
  }

  ErasureCoderOptions options() {
    return new ErasureCoderOptions(dataBlocks, parityBlocks);
  }

  @Override
  public String toString() {
    return codec.toUpperCase(Locale.ROOT) + "-" + dataBlocks + "-" + parityBlocks;
  }
}
