/**
 * A block group, one of its stripes in memory, and the plan of what to fetch for it. Internal: it
 * may change in any release.
 */
@NullMarked
package io.ecmend.hadoop.stripe;

import org.jspecify.annotations.NullMarked;
