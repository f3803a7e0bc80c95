/**
 * Fetches what a plan names from a block group, and plans again when a helper fails. Internal: it
 * may change in any release.
 */
@NullMarked
package io.ecmend.hadoop.fetch;

import org.jspecify.annotations.NullMarked;
