/** The parity check of stored files. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.verify;

import org.jspecify.annotations.NullMarked;
