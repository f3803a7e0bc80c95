/** The checks of an installation and of a policy file. Internal: it may change in any release. */
@NullMarked
package io.ecmend.cli.doctor;

import org.jspecify.annotations.NullMarked;
