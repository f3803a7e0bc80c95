/**
 * The NameNode plugin. Only the name of its class is public. Internal: it may change in any
 * release.
 */
@NullMarked
package io.ecmend.hadoop.namenode;

import org.jspecify.annotations.NullMarked;
