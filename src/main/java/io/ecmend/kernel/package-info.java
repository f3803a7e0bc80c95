/** Runs schedules over buffers. Internal: it may change in any release. */
@NullMarked
package io.ecmend.kernel;

import org.jspecify.annotations.NullMarked;
