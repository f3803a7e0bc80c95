/**
 * The operator's commands. Their flags, exit codes and JSON fields stay. Internal: it may change in
 * any release.
 */
@NullMarked
package io.ecmend.cli;

import org.jspecify.annotations.NullMarked;
