/** Decides what to read and compute for a set of losses. Internal: it may change in any release. */
@NullMarked
package io.ecmend.plan;

import org.jspecify.annotations.NullMarked;
