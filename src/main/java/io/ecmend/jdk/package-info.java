/**
 * What the jar needs in order to run on Java 8. The source calls the JDK of Java 17 as usual, and
 * the build sends each call that Java 8 lacks to its {@link io.ecmend.jdk.StandIn} here, on every
 * Java. Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.jdk;

import org.jspecify.annotations.NullMarked;
