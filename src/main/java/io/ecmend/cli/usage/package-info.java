/** {@code ecmend usage}. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.usage;

import org.jspecify.annotations.NullMarked;
