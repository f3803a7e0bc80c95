/** {@code ecmend convert}. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.convert;

import org.jspecify.annotations.NullMarked;
