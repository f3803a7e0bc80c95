package io.ecmend.jdk;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a public static method that takes the place of the JDK's method of the same name. For an
 * instance method, the first parameter is the object that it is called on.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface StandIn {
  /** The class that has the method, if it is a static one. */
  Class<?> of() default void.class;
}
