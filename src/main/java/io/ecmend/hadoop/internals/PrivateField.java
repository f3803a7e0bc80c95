package io.ecmend.hadoop.internals;

import java.lang.reflect.Field;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A field that Hadoop does not offer, looked up and checked once, when a hook starts. */
public final class PrivateField<T> {
  private final Field field;
  private final Class<T> type;

  /** Throws unless the class declares such a field, of exactly this type. */
  public PrivateField(Class<?> owner, String name, Class<T> type) throws NoSuchFieldException {
    field = owner.getDeclaredField(name);
    this.type = type;
    if (field.getType() != type) {
      throw new NoSuchFieldException(field + " should be of type " + type.getSimpleName());
    }
    field.setAccessible(true);
  }

  /** The first of these fields that the class declares. */
  public static <T> Optional<PrivateField<T>> firstOf(
      Class<?> owner, List<String> names, Class<T> type) throws NoSuchFieldException {
    for (String name : names) {
      if (Stream.of(owner.getDeclaredFields()).anyMatch(field -> field.getName().equals(name))) {
        return Optional.of(new PrivateField<>(owner, name, type));
      }
    }
    return Optional.empty();
  }

  /** A class that is private to the package of another. */
  public static Class<?> classBeside(Class<?> neighbour, String simpleName)
      throws ClassNotFoundException {
    return Class.forName(
        neighbour.getPackageName() + "." + simpleName, false, neighbour.getClassLoader());
  }

  /** As its class declares it. */
  public String name() {
    return field.getName();
  }

  /** The field's value, boxed if it is primitive. */
  @SuppressWarnings("unchecked") // Class.cast refuses the box of a primitive type.
  public T get(Object owner) {
    try {
      return type.isPrimitive() ? (T) field.get(owner) : type.cast(field.get(owner));
    } catch (IllegalAccessException e) {
      throw new LinkageError(field + " was made accessible at start-up", e);
    }
  }

  /** The value of a field that may be null. */
  public Optional<T> find(Object owner) {
    return Optional.ofNullable(get(owner));
  }

  /** Replaces the field's value. */
  public void set(Object owner, T value) {
    try {
      field.set(owner, value);
    } catch (IllegalAccessException e) {
      throw new LinkageError(field + " cannot be replaced", e);
    }
  }
}
