package io.ecmend.cli.convert;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.tree.Entry;

/**
 * A directory that copies are made in.
 *
 * @param name its path when it was last seen
 * @param address a path that leads to it wherever it is moved
 */
record Place(String name, String address) {
  /** The directory that an entry is in. */
  static Place beside(Entry entry) {
    String name = entry.status().getPath().getParent().toUri().getPath();
    return new Place(name, entry.parent().id() > 0 ? Inode.pathOf(entry.parent().id()) : name);
  }

  /** The path of an attempt's copy here, for the calls that take no id. */
  String nameOf(Attempt attempt) {
    return (name.equals("/") ? "" : name) + "/" + attempt.name();
  }

  /** A directory itself. */
  static Place in(Entry directory) {
    return new Place(directory.path(), directory.inode().path());
  }
}
