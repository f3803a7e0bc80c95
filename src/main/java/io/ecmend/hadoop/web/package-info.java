/** Puts ecmend's client behind a DataNode's WebHDFS. Internal: it may change in any release. */
@NullMarked
package io.ecmend.hadoop.web;

import org.jspecify.annotations.NullMarked;
