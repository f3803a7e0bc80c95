/** The demo and its embedded HDFS. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.demo;

import org.jspecify.annotations.NullMarked;
