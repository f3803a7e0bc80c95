/** {@code ecmend drain}. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.drain;

import org.jspecify.annotations.NullMarked;
