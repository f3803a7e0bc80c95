/**
 * Pyramid codes: parities over groups of the data blocks. Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.code.pyramid;

import org.jspecify.annotations.NullMarked;
