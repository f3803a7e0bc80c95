/**
 * The commands that describe policies without a cluster. Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.cli.codes;

import org.jspecify.annotations.NullMarked;
