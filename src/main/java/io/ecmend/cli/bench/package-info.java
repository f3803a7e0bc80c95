/**
 * Repair time and traffic, measured from outside a running cluster. Internal: it may change in any
 * release.
 */
@NullMarked
package io.ecmend.cli.bench;

import org.jspecify.annotations.NullMarked;
