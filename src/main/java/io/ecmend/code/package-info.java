/**
 * A code as data: its shape, its sparse equations and its preferred repair sets. Internal: it may
 * change in any release.
 */
@NullMarked
package io.ecmend.code;

import org.jspecify.annotations.NullMarked;
