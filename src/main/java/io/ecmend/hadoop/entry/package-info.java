/**
 * Decides whether the rest of ecmend can run in a process. Its classes are Java 8's, like every
 * class that Hadoop loads by name, and lie in {@code src/main/java8}. Internal: it may change in
 * any release.
 */
@NullMarked
package io.ecmend.hadoop.entry;

import org.jspecify.annotations.NullMarked;
