/**
 * What a code costs and survives, from real plans and exhaustive counts. Internal: it may change in
 * any release.
 */
@NullMarked
package io.ecmend.figures;

import org.jspecify.annotations.NullMarked;
