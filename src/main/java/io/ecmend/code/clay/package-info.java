/**
 * Coupled-layer codes: Clay (Vajha and others, FAST 2018). Internal: it may change in any release.
 */
@NullMarked
package io.ecmend.code.clay;

import org.jspecify.annotations.NullMarked;
