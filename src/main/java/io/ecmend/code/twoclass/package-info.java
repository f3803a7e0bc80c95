/**
 * Two-class codes: some parities for tolerance, the others for cheap repair. Internal: it may
 * change in any release.
 */
@NullMarked
package io.ecmend.code.twoclass;

import org.jspecify.annotations.NullMarked;
