package io.ecmend.cli.convert;

import java.io.FileNotFoundException;
import java.io.IOException;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.jspecify.annotations.Nullable;

/** A file by its id, wherever it is moved. */
record Inode(DFSClient client, long id) {
  static final String RAW = "/.reserved/raw";

  String path() {
    return "/.reserved/.inodes/" + id;
  }

  /**
   * Null if the file is gone. If a snapshot keeps a deleted file, the NameNode takes its id to mean
   * its last path, and so whatever file is there now.
   */
  @Nullable HdfsFileStatus status() throws IOException {
    try {
      HdfsFileStatus status = client.getFileInfo(path());
      return status != null && status.getFileId() == id ? status : null;
    } catch (FileNotFoundException e) {
      return null;
    }
  }
}
