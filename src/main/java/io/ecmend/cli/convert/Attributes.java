package io.ecmend.cli.convert;

import io.ecmend.cli.common.Text;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.XAttrSetFlag;
import org.apache.hadoop.fs.permission.AclEntry;
import org.apache.hadoop.fs.permission.AclUtil;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;

/**
 * All that a file has besides its bytes and its access time.
 *
 * @param acl the entries beyond the permission bits
 * @param extended the values in hexadecimal
 */
record Attributes(
    String owner,
    String group,
    short permission,
    List<AclEntry> acl,
    Map<String, String> extended,
    long modified,
    byte storagePolicy) {
  /** The one attribute that must be set without a value. */
  private static final String UNREADABLE = "security.hdfs.unreadable.by.superuser";

  /** Takes a path below {@link Inode#RAW} to include the raw attributes. */
  static Attributes of(DFSClient client, String path, HdfsFileStatus status) throws IOException {
    Map<String, String> extended = new TreeMap<>();
    try {
      client
          .getXAttrs(path)
          .forEach(
              (name, value) ->
                  extended.put(name, value == null ? "" : HexFormat.of().formatHex(value)));
    } catch (RemoteException e) {
      if (!String.valueOf(e.getMessage()).contains("Support for XAttrs has been disabled")) {
        throw e;
      }
    }
    return new Attributes(
        status.getOwner(),
        status.getGroup(),
        status.getPermission().toShort(),
        ((FileStatus) status).hasAcl() ? client.getAclStatus(path).getEntries() : List.of(),
        extended,
        status.getModificationTime(),
        status.getStoragePolicy());
  }

  /** Gives them to a new file, and checks that it then has these and no others. */
  void applyTo(DFSClient client, String path, long accessed) throws IOException {
    HdfsFileStatus fresh = client.getFileInfo(path);
    if (fresh == null) {
      throw new FileNotFoundException(path);
    }
    try {
      for (Map.Entry<String, String> entry : extended.entrySet()) {
        byte[] value =
            entry.getKey().equals(UNREADABLE) ? null : HexFormat.of().parseHex(entry.getValue());
        client.setXAttr(path, entry.getKey(), value, EnumSet.allOf(XAttrSetFlag.class));
      }
      client.setTimes(path, modified, accessed);
      FsPermission bits = new FsPermission(permission);
      if (!acl.isEmpty()) {
        client.setAcl(path, AclUtil.getAclFromPermAndEntries(bits, acl));
      } else if (((FileStatus) fresh).hasAcl()) {
        client.removeAcl(path);
      }
      client.setPermission(path, bits);
      if (!owner.equals(fresh.getOwner()) || !group.equals(fresh.getGroup())) {
        client.setOwner(path, owner, group);
      }
    } catch (AccessControlException e) {
      throw (PassedOver) new PassedOver(PassedOver.Reason.UNFIT, Text.reason(e)).initCause(e);
    }
    HdfsFileStatus done = client.getFileInfo(path);
    if (done == null) {
      throw new FileNotFoundException(path);
    }
    if (!equals(of(client, path, done))) {
      throw new PassedOver(PassedOver.Reason.UNFIT, "its copy does not take all its attributes");
    }
  }
}
