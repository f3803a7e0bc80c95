/**
 * What ecmend says to a DataNode on its data transfer port. Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.hadoop.transfer;

import org.jspecify.annotations.NullMarked;
