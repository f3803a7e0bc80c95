package io.ecmend.hadoop.coder;

import io.ecmend.hadoop.entry.Support;
import io.ecmend.jdk.Callers;
import java.security.CodeSource;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * Who uses a raw coder. Hadoop never tells a coder where in a cell its bytes lie, and some parts of
 * HDFS pass arbitrary windows, which a code with sub-packets would turn into wrong bytes.
 *
 * <p>Those parts are known by their simple names, among the superclasses of every frame on the
 * stack. So it does not matter which jar or package they are in, who extends them, or what an agent
 * has put between them and the coder.
 */
enum Caller {
  /** HDFS's writer, or any program: each buffer is one cell. */
  WHOLE_CELLS(""),

  /** The stock striped input stream, or a class of HDFS's client that we do not know. */
  STOCK_CLIENT(
      "Set fs.hdfs.impl to io.ecmend.hadoop.client.EcmendFileSystem, and"
          + " fs.AbstractFileSystem.hdfs.impl to io.ecmend.hadoop.client.EcmendHdfs, as"
          + " ecmend-site.xml does, in the program that reads. For WebHDFS, run the plugin on the DataNodes"),

  /** A DataNode's stock repair, or a server class that we do not know. */
  STOCK_REPAIR(
      "Add io.ecmend.hadoop.datanode.RepairPlugin to dfs.datanode.plugins on this DataNode, as"
          + " ecmend-site.xml does, and restart it"),

  /** A DataNode that rebuilds a block only to answer for its checksum. */
  STOCK_CHECKSUM(
      "Ask for the file checksum from a client that has fs.hdfs.impl set to"
          + " io.ecmend.hadoop.client.EcmendFileSystem"),

  /** {@code hdfs debug verifyEC}. */
  STOCK_TOOL("This says nothing about the health of the data. Check it with 'ecmend verify PATH'");

  /** Ends a package's name, whatever a shading tool has put before it. */
  private static final String HDFS = "hadoop.hdfs.";

  /** Several, since a hotfix takes some classes out of their jar. */
  private static final List<String> CLIENT_CLASSES =
      List.of("DFSClient", "DFSStripedInputStream", "DFSUtilClient", "HdfsConfiguration");

  private static final ClassValue<Optional<Caller>> KNOWN =
      new ClassValue<>() {
        @Override
        protected Optional<Caller> computeValue(Class<?> type) {
          Class<?> parent = type.getSuperclass();
          return named(type.getName()).or(() -> parent == null ? Optional.empty() : get(parent));
        }
      };

  private final String remedy;

  Caller(String remedy) {
    this.remedy = remedy;
  }

  /** What the operator can do about a refusal. */
  String remedy() {
    String problem = this == STOCK_CLIENT ? Support.clientProblem() : null;
    return problem == null ? remedy : problem;
  }

  /** Looks up the stack for whoever is calling Hadoop's coder framework. */
  static Caller current() {
    return Callers.walk(Caller::of);
  }

  private static boolean isCoderFramework(Class<?> type) {
    return type.getName().contains("hadoop.io.erasurecode.")
        || type.getPackageName().equals(Caller.class.getPackageName());
  }

  /** The nearest known class decides, so the rest of a deep stack is seldom walked. */
  private static Caller of(Iterator<Class<?>> frames) {
    Class<?> calling = null;
    boolean repairs = false;
    while (frames.hasNext()) {
      Class<?> type = frames.next();
      if (calling == null && isCoderFramework(type)) {
        continue;
      }
      calling = calling == null ? type : calling;
      Caller known = KNOWN.get(type).orElse(null);
      // The checksum's rebuild has its coder made by the class that it shares with the repair.
      repairs |= known == STOCK_REPAIR;
      if (known != null && (!repairs || known == STOCK_CHECKSUM)) {
        return known;
      }
    }
    if (repairs) {
      return STOCK_REPAIR;
    }
    return calling == null ? WHOLE_CELLS : unknown(calling);
  }

  private static Optional<Caller> named(String className) {
    String name = className.substring(className.lastIndexOf('.') + 1);
    if (name.contains("DFSStripedOutputStream")) {
      return Optional.of(WHOLE_CELLS);
    } else if (name.endsWith("DFSInputStream") || name.endsWith("DFSStripedInputStream")) {
      return Optional.of(STOCK_CLIENT);
    } else if (name.endsWith("StripedBlockChecksumReconstructor")) {
      return Optional.of(STOCK_CHECKSUM);
    } else if (name.endsWith("StripedReconstructor")) {
      return Optional.of(STOCK_REPAIR);
    }
    return name.endsWith("VerifyECCommand") ? Optional.of(STOCK_TOOL) : Optional.empty();
  }

  /** Any other class of HDFS is refused too, as a later version may bring one. */
  private static Caller unknown(Class<?> caller) {
    String name = caller.getName();
    int at = name.indexOf("apache." + HDFS);
    if (at < 0) {
      return WHOLE_CELLS;
    }
    String hdfs = name.substring(0, name.indexOf(HDFS, at) + HDFS.length());
    if (name.startsWith(hdfs + "server.")) {
      return STOCK_REPAIR;
    }
    if (name.startsWith(hdfs + "tools.")) {
      return STOCK_TOOL;
    }
    return mayBeHadoops(caller, hdfs) ? STOCK_CLIENT : WHOLE_CELLS;
  }

  /** Tells HDFS's own classes from those that programs put in its package. */
  private static boolean mayBeHadoops(Class<?> type, String hdfs) {
    CodeSource source = type.getProtectionDomain().getCodeSource();
    if (source == null || source.getLocation() == null) {
      return true;
    }
    try {
      for (String name : CLIENT_CLASSES) {
        Class<?> own = Class.forName(hdfs + name, false, type.getClassLoader());
        if (source.equals(own.getProtectionDomain().getCodeSource())) {
          return true;
        }
      }
      return false;
    } catch (ClassNotFoundException | LinkageError e) {
      return true;
    }
  }
}
