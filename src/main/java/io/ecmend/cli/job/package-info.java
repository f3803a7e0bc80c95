/** Runs a command's work on files as a MapReduce job. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.job;

import org.jspecify.annotations.NullMarked;
