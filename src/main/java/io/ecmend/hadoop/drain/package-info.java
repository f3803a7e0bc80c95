/**
 * What DataNodes and the NameNode say to each other while a node is drained. Internal: it may
 * change in any release.
 */
@NullMarked
package io.ecmend.hadoop.drain;

import org.jspecify.annotations.NullMarked;
