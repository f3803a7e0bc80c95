package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateMethod;
import java.util.List;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.ipc.RefreshHandler;
import org.apache.hadoop.ipc.RefreshResponse;
import org.apache.hadoop.ipc.Server;
import org.jspecify.annotations.Nullable;

/**
 * Answers the superuser's {@code hdfs dfsadmin -refresh}. Without an argument it reports on the
 * drains, and with {@code ecmend.drain.rebuilds=N} it changes that bound until the next restart.
 */
final class DrainQuery implements RefreshHandler {
  private final FSNamesystem namesystem;
  private final List<RPC.Server> servers;
  private final PrivateMethod checkSuperuser =
      new PrivateMethod(FSNamesystem.class, "checkSuperuserPrivilege", String.class);
  private final DrainReport report;
  private final String state;
  private final @Nullable Drain drain;

  DrainQuery(NameNode nameNode, DrainReport report, String state, @Nullable Drain drain)
      throws ReflectiveOperationException {
    namesystem = nameNode.getNamesystem();
    servers = OfferService.servers(nameNode);
    this.report = report;
    this.state = state;
    this.drain = drain;
  }

  @Override
  public RefreshResponse handleRefresh(String key, String[] arguments) {
    // Hadoop asks the handlers of all the NameNodes in a JVM.
    if (servers.stream().noneMatch(server -> server.equals(Server.get()))) {
      return new RefreshResponse(0, "");
    }
    try {
      checkSuperuser.call(namesystem, "ecmendDrain");
    } catch (IllegalStateException refused) {
      return new RefreshResponse(-1, "Only the HDFS superuser may see or steer drains");
    }
    try {
      return new RefreshResponse(
          0, arguments.length == 0 ? report.json(state, drain) : change(arguments));
    } catch (IllegalArgumentException e) {
      return new RefreshResponse(-1, String.valueOf(e.getMessage()));
    }
  }

  private String change(String[] arguments) {
    String prefix = Limits.REBUILDS_KEY + "=";
    if (arguments.length > 1 || !arguments[0].startsWith(prefix)) {
      throw new IllegalArgumentException("The only argument is " + prefix + "NUMBER");
    } else if (drain == null) {
      throw new IllegalArgumentException("Nothing was changed: the drain's hook is " + state);
    }
    drain.limits.setRebuilds(arguments[0].substring(prefix.length()));
    return Limits.REBUILDS_KEY
        + " is "
        + drain.limits.rebuilds()
        + " on this NameNode, until it restarts. Tell its standbys too";
  }
}
