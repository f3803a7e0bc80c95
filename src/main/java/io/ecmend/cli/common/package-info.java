/**
 * What the commands share: arguments, output and access to HDFS. Internal: it may change in any
 * release.
 */
@NullMarked
package io.ecmend.cli.common;

import org.jspecify.annotations.NullMarked;
