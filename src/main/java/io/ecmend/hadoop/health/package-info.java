/**
 * Judges helpers: which have failed, which lag, and when to try again. Internal: it may change in
 * any release.
 */
@NullMarked
package io.ecmend.hadoop.health;

import org.jspecify.annotations.NullMarked;
