/**
 * The checksum of a block group: how a client asks a DataNode for it, and how either works it out.
 * Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.hadoop.checksum;

import org.jspecify.annotations.NullMarked;
