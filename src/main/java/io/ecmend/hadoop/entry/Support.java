package io.ecmend.hadoop.entry;

import java.lang.reflect.InvocationTargetException;
import org.apache.hadoop.util.VersionInfo;
import org.jspecify.annotations.Nullable;

/** Why ecmend cannot work in this process, in words that name the fix. Null means that it can. */
public final class Support {
  private Support() {}

  /** What keeps ecmend's classes in Hadoop's packages from their neighbours. */
  public static @Nullable String loaderProblem() {
    ClassLoader ours = Support.class.getClassLoader();
    try {
      ClassLoader hadoops =
          Class.forName("org.apache.hadoop.hdfs.DFSClient", false, ours).getClassLoader();
      return ours == hadoops
          ? null
          : "ecmend's jar is on another class loader than Hadoop's HDFS jars, as happens with"
              + " --jars and -libjars. Put it in the folder of those jars, or on the same class path";
    } catch (ClassNotFoundException e) {
      return "Hadoop's HDFS client is not on the class path of ecmend's jar. Put both on one";
    }
  }

  /** Any reason for which a client cannot read and write ecmend's policies. */
  public static @Nullable String clientProblem() {
    return Client.PROBLEM;
  }

  /** The message for a Hadoop that lacks something. */
  public static String unknownHadoop(Throwable cause) {
    return "ecmend does not know the internals of Hadoop "
        + VersionInfo.getVersion()
        + " ("
        + cause
        + "). Use a Hadoop that its docs/compatibility.md lists, or a newer ecmend";
  }

  /** Makes an object of a class that may not link, and which no entry class may therefore name. */
  public static <T> T make(String className, Class<T> type) {
    try {
      return Class.forName(className).asSubclass(type).getConstructor().newInstance();
    } catch (InvocationTargetException e) {
      throw new LinkageError(String.valueOf(e.getCause()), e);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.toString(), e);
    }
  }

  private static final class Client {
    static final @Nullable String PROBLEM = find();

    private static @Nullable String find() {
      String problem = loaderProblem();
      try {
        if (problem == null) {
          make(Clients.MAKER, Clients.Maker.class);
        }
        return problem;
      } catch (LinkageError e) {
        return unknownHadoop(e);
      }
    }
  }
}
