// Made by Registrations from Codecs. Do not edit.
package io.ecmend.hadoop.entry;

import java.util.Arrays;
import java.util.List;

/** ecmend's codecs, for a Java that cannot load the catalogue. */
final class CodecNames {
  static final List<String> ADDED =
      Arrays.asList(
          "hashtag9",
          "hashtag6",
          "hashtag3",
          "hashtag2",
          "hashtag4",
          "hashtag16",
          "hashtag64",
          "hashtag8",
          "hashtag32",
          "piggyback",
          "piggyback-rsr2",
          "pyramid",
          "gpyramid",
          "twoclass",
          "twoclass2",
          "xorlrc1",
          "xorlrc2",
          "less2",
          "less3",
          "less4",
          "clay8",
          "clay9",
          "clay27",
          "clay16",
          "clay64");

  private CodecNames() {}
}
