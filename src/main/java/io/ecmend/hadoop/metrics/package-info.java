/**
 * Counters for Hadoop's metrics2 and JMX. Their names stay; the classes are internal: they may
 * change in any release.
 */
@NullMarked
package io.ecmend.hadoop.metrics;

import org.jspecify.annotations.NullMarked;
