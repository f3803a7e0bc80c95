/** The daemons' one way to Hadoop's private fields. Internal: it may change in any release. */
@NullMarked
package io.ecmend.hadoop.internals;

import org.jspecify.annotations.NullMarked;
