package io.ecmend.jdk;

import java.util.Arrays;
import java.util.Iterator;
import java.util.function.Function;
import java.util.stream.Stream;

/** The classes of the methods on this thread's stack, however deep it is. */
public final class Callers {
  private Callers() {}

  /**
   * Shows the reader those classes, nearest first. It sees neither this package, nor the frames
   * that the JVM adds for reflection and lambdas.
   */
  public static <T> T walk(Function<Iterator<Class<?>>, T> reader) {
    return Java.isNewerThan8() ? new Walker<>(reader).walk() : new Context().walk(reader);
  }

  private static <T> T show(Stream<Class<?>> classes, Function<Iterator<Class<?>>, T> reader) {
    return reader.apply(classes.filter(Callers::isShown).iterator());
  }

  private static boolean isShown(Class<?> type) {
    String name = type.getName();
    return !name.startsWith(Callers.class.getName())
        && !(type.isSynthetic() && name.contains("$$Lambda$"));
  }

  /** Walks no further than the reader reads. */
  @NewerJava
  private static final class Walker<T> implements Function<Stream<StackWalker.StackFrame>, T> {
    private final Function<Iterator<Class<?>>, T> reader;

    Walker(Function<Iterator<Class<?>>, T> reader) {
      this.reader = reader;
    }

    T walk() {
      return StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE).walk(this);
    }

    @Override
    public T apply(Stream<StackWalker.StackFrame> frames) {
      return show(frames.map(new DeclaringClass()), reader);
    }
  }

  @NewerJava
  private static final class DeclaringClass implements Function<StackWalker.StackFrame, Class<?>> {
    @Override
    public Class<?> apply(StackWalker.StackFrame frame) {
      return frame.getDeclaringClass();
    }
  }

  /**
   * Java 8's one way to the classes themselves. A stack trace has only their names, and ends after
   * 1,024 frames. This object is never installed as the security manager.
   */
  @SuppressWarnings("removal")
  private static final class Context extends SecurityManager {
    <T> T walk(Function<Iterator<Class<?>>, T> reader) {
      return show(Arrays.stream(getClassContext()), reader);
    }
  }
}
