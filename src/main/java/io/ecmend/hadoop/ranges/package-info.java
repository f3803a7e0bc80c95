/**
 * A DataNode's service that sends many ranges of a replica for one request. Internal: it may change
 * in any release.
 */
@NullMarked
package io.ecmend.hadoop.ranges;

import org.jspecify.annotations.NullMarked;
