package io.ecmend.cli.convert;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import java.io.IOException;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.fs.XAttrSetFlag;
import org.apache.hadoop.fs.permission.AclEntry;
import org.apache.hadoop.fs.permission.AclUtil;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.util.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * What a file has besides its bytes and its status.
 *
 * @param acl the entries beyond the permission bits
 * @param extended the values in hexadecimal
 */
record Attributes(List<AclEntry> acl, Map<String, String> extended) {
  /** What a NameNode without extended attributes says. */
  static final String DISABLED = "Support for XAttrs has been disabled";

  /** The one attribute that must be set without a value. */
  private static final String UNREADABLE = "security.hdfs.unreadable.by.superuser";

  /** Takes a path below {@link Inode#RAW} to include the raw attributes. */
  static Attributes of(DFSClient client, String path, HdfsLocatedFileStatus status)
      throws IOException {
    return new Attributes(
        status.hasAcl() ? client.getAclStatus(path).getEntries() : List.of(),
        extendedOf(client, path));
  }

  static Map<String, String> extendedOf(DFSClient client, String path) throws IOException {
    Map<String, String> extended = new TreeMap<>();
    try {
      client
          .getXAttrs(path)
          .forEach(
              (name, value) ->
                  extended.put(name, value == null ? "" : StringUtils.byteToHexString(value)));
    } catch (RemoteException e) {
      if (!String.valueOf(e.getMessage()).contains(DISABLED)) {
        throw e;
      }
    }
    return extended;
  }

  /**
   * Gives them to a new file, with the original's permissions. Those come last, since they may keep
   * its own owner from changing the rest.
   *
   * @param raw the path for its raw attributes
   */
  void applyTo(
      DFSClient client,
      String path,
      String raw,
      HdfsLocatedFileStatus copy,
      HdfsLocatedFileStatus original)
      throws IOException {
    try {
      for (Map.Entry<String, String> entry : extended.entrySet()) {
        String name = entry.getKey();
        byte[] value =
            name.equals(UNREADABLE) ? null : StringUtils.hexStringToByte(entry.getValue());
        client.setXAttr(
            name.startsWith("raw.") ? raw : path, name, value, EnumSet.allOf(XAttrSetFlag.class));
      }
      FsPermission bits = new FsPermission(original.getPermission().toShort());
      // Removing an inherited ACL would give the group its inherited rights for a moment.
      if (!acl.isEmpty() || copy.hasAcl()) {
        client.setAcl(path, AclUtil.getAclFromPermAndEntries(bits, acl));
      }
      if (!acl.isEmpty() || copy.hasAcl() || copy.getPermission().toShort() != bits.toShort()) {
        client.setPermission(path, bits);
      }
    } catch (AccessControlException e) {
      throw unfit(e);
    }
  }

  static void giveOwner(
      DFSClient client, String path, @Nullable HdfsFileStatus copy, HdfsFileStatus original)
      throws IOException {
    try {
      if (copy == null
          || !copy.getOwner().equals(original.getOwner())
          || !copy.getGroup().equals(original.getGroup())) {
        client.setOwner(path, original.getOwner(), original.getGroup());
      }
    } catch (AccessControlException e) {
      throw unfit(e);
    }
  }

  private static IOException unfit(AccessControlException refusal) {
    return (IOException) new PassedOver(Reason.UNFIT, Text.reason(refusal)).initCause(refusal);
  }
}
