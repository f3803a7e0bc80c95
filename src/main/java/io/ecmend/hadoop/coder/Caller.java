package io.ecmend.hadoop.coder;

import java.util.List;
import java.util.Objects;

/**
 * Who creates a raw coder. Hadoop never tells a coder where in a cell its bytes lie, and some parts
 * of HDFS pass arbitrary windows, which a code with sub-packets would turn into wrong bytes.
 */
enum Caller {
  /** HDFS's writer, or any program: each buffer is one cell. */
  WHOLE_CELLS(""),

  /** The stock striped input stream, or a class of HDFS's client that we do not know. */
  STOCK_CLIENT(
      "Set fs.hdfs.impl to io.ecmend.hadoop.client.EcmendFileSystem, and"
          + " fs.AbstractFileSystem.hdfs.impl to io.ecmend.hadoop.client.EcmendHdfs, as"
          + " ecmend-site.xml does, and read through hdfs://. WebHDFS cannot use them"),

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

  private static final String HDFS = "org.apache.hadoop.hdfs.";

  private final String remedy;

  Caller(String remedy) {
    this.remedy = remedy;
  }

  /** What the operator can do about a refusal. */
  String remedy() {
    return remedy;
  }

  /** Looks up the stack for the class that asked Hadoop's coder framework for a coder. */
  static Caller current() {
    return of(
        StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
            .walk(
                frames ->
                    frames
                        .<Class<?>>map(StackWalker.StackFrame::getDeclaringClass)
                        .dropWhile(Caller::isCoderFramework)
                        .limit(2)
                        .toList()));
  }

  private static boolean isCoderFramework(Class<?> type) {
    return type.getName().startsWith("org.apache.hadoop.io.erasurecode.")
        || type.getPackageName().equals(Caller.class.getPackageName());
  }

  /** Classifies the calling class, which comes first, with the help of its own caller. */
  private static Caller of(List<Class<?>> stack) {
    if (stack.isEmpty()) {
      return WHOLE_CELLS;
    }
    Class<?> caller = stack.get(0);
    String name = caller.getName();
    if (!name.startsWith(HDFS) || name.equals(HDFS + "DFSStripedOutputStream")) {
      return WHOLE_CELLS;
    }
    if (name.startsWith(HDFS + "server.")) {
      return stack.get(stack.size() - 1).getName().endsWith("ChecksumReconstructor")
          ? STOCK_CHECKSUM
          : STOCK_REPAIR;
    }
    if (name.startsWith(HDFS + "tools.")) {
      return STOCK_TOOL;
    }
    return isInClientJar(caller) ? STOCK_CLIENT : WHOLE_CELLS;
  }

  /** Tells HDFS's own classes from those that programs put in its package. */
  private static boolean isInClientJar(Class<?> type) {
    try {
      Class<?> client = Class.forName(HDFS + "DFSClient", false, type.getClassLoader());
      return Objects.equals(
          client.getProtectionDomain().getCodeSource(), type.getProtectionDomain().getCodeSource());
    } catch (ClassNotFoundException e) {
      return false;
    }
  }
}
