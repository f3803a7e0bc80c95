package io.ecmend.hadoop.internals;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A method that Hadoop does not offer, looked up once, when a hook starts. */
public final class PrivateMethod {
  private final Method method;

  /** Throws unless the class declares such a method. */
  public PrivateMethod(Class<?> owner, String name, Class<?>... parameters)
      throws NoSuchMethodException {
    method = owner.getDeclaredMethod(name, parameters);
    method.setAccessible(true);
  }

  /** A method without parameters that only some versions have. */
  public static Optional<PrivateMethod> ifPresent(Class<?> owner, String name) {
    try {
      return Optional.of(new PrivateMethod(owner, name));
    } catch (NoSuchMethodException e) {
      return Optional.empty();
    }
  }

  /** Calls a method that declares no exception, and returns its result. */
  public @Nullable Object call(Object owner, Object... arguments) {
    try {
      return method.invoke(owner, arguments);
    } catch (InvocationTargetException e) {
      throw new IllegalStateException(method.getName() + " failed", e);
    } catch (IllegalAccessException e) {
      throw new LinkageError(method + " was made accessible at start-up", e);
    }
  }
}
