package io.ecmend.jdk;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a class that is only ever loaded after {@link Java#isNewerThan8} said yes. The build lets
 * it use what Java 8 lacks. It must hold no lambda, which would become a class without the mark.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface NewerJava {}
