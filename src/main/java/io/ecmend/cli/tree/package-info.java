/**
 * What the commands that work through a tree of files share: the walk, the threads, the progress
 * line and the report. Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.cli.tree;

import org.jspecify.annotations.NullMarked;
