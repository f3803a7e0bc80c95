package io.ecmend.cli.job;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Inode;
import io.ecmend.cli.tree.Entry;
import java.io.IOException;
import java.net.URI;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.jspecify.annotations.Nullable;

/** A file in a task's list, as the walk saw it. */
record Item(String uri, long id, Entry.Parent parent) {
  private static final ObjectMapper JSON = new ObjectMapper();

  static Item of(Entry file) {
    return new Item(
        file.status().getPath().toUri().toString(), file.hdfs().getFileId(), file.parent());
  }

  static Item parse(String text) throws IOException {
    return JSON.readValue(text, Item.class);
  }

  String text() throws IOException {
    return JSON.writeValueAsString(this);
  }

  Path path() {
    return new Path(URI.create(uri));
  }

  /** The file, wherever it is now; else whatever file has taken its place; else null. */
  @Nullable Entry find(DistributedFileSystem fs) throws IOException {
    String name = path().toUri().getPath();
    HdfsFileStatus there = fs.getClient().getFileInfo(name);
    HdfsFileStatus moved =
        there != null && there.getFileId() == id ? null : Inode.of(fs, id).status();
    HdfsFileStatus status = moved != null ? moved : there;
    return status == null || status.isDirectory()
        ? null
        : new Entry(fs, status.makeQualified(fs.getUri(), path()), parent, moved != null);
  }
}
