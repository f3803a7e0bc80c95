package io.ecmend.cli.convert;

import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.FileCheck;
import java.io.FileNotFoundException;
import java.io.IOException;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;

/**
 * One attempt to replace a file by its copy.
 *
 * <pre>
 * copy ──► check ──► attributes ──► lease ──► is it unchanged? ──► rename over its id
 * </pre>
 *
 * <p>Only the last step changes the file, and it is atomic. The lease is held for a few calls.
 */
final class Swap {
  private final Entry entry;
  private final DFSClient client;
  private final HdfsFileStatus original;
  private final Inode file;
  private final Workshop workshop;
  private final String attempt;

  /**
   * Before each path, so that the superuser copies encrypted bytes and raw attributes as they are.
   */
  private final String view;

  Swap(Entry entry, HdfsFileStatus original, Workshop workshop, String run, boolean superuser) {
    this.entry = entry;
    this.client = entry.fs().getClient();
    this.original = original;
    this.file = new Inode(client, original.getFileId());
    this.workshop = workshop;
    this.attempt = Workshop.newAttempt(run);
    this.view = superuser ? Inode.RAW : "";
  }

  /**
   * Replaces the file, or throws and leaves it as it was.
   *
   * @param mindsReaders whether a reader that comes meanwhile is a reason to leave it
   */
  void run(Target target, FileCheck parity, Meter meter, boolean mindsReaders)
      throws IOException, InterruptedException {
    String copyPath = workshop.copyOf(attempt);
    // The NameNode takes no id in a raw path, so each use is followed by a look at the id.
    String source = view + entry.path();
    boolean leased = false;
    try {
      Attributes attributes = Attributes.of(client, source, original);
      workshop.open();
      Copy copy = new Copy(entry.fs(), target, original, view + copyPath, meter);
      copy.write(source);
      copy.check(parity);
      long accessed = unchanged().getAccessTime();
      attributes.applyTo(client, view + copyPath, accessed);

      leased = true;
      workshop.takeLease(attempt);
      boolean same = attributes.equals(Attributes.of(client, source, unchanged()));
      // Last of all, since under a snapshot only this keeps the rename from hitting a newer file.
      long accessedNow = unchanged().getAccessTime();
      if (!same) {
        throw new PassedOver(Reason.CHANGED);
      }
      if (mindsReaders && accessedNow != original.getAccessTime()) {
        throw new PassedOver(Reason.RECENT);
      }
      client.rename(copyPath, file.path(), Options.Rename.OVERWRITE);
      leased = false;
    } catch (PassedOver e) {
      throw e;
    } catch (IOException e) {
      throw explained(e, copyPath, leased);
    } finally {
      if (leased) {
        // Whoever has ended this attempt may have looked for its lease before it was taken.
        workshop.releaseLease(attempt);
      }
      workshop.clear(attempt::equals);
    }
  }

  private HdfsFileStatus unchanged() throws IOException {
    HdfsFileStatus now = client.getFileInfo(entry.path());
    if (now == null) {
      throw new PassedOver(file.status() == null ? Reason.GONE : Reason.CHANGED);
    }
    if (now.getFileId() != file.id()
        || now.getLen() != original.getLen()
        || now.getModificationTime() != original.getModificationTime()) {
      throw new PassedOver(Reason.CHANGED);
    }
    return now;
  }

  /** A failure that another writer or run has caused is none. */
  private IOException explained(IOException failure, String copyPath, boolean leased)
      throws IOException {
    unchanged();
    String message = String.valueOf(failure.getMessage());
    if (leased
        && (message.contains("currently owned by")
            || message.contains("recovery is in progress"))) {
      return new PassedOver(Reason.OPEN);
    }
    boolean lostCopy =
        message.contains("does not exist") || failure instanceof FileNotFoundException;
    return lostCopy && client.getFileInfo(copyPath) == null
        ? new PassedOver(Reason.CHANGED)
        : failure;
  }
}
