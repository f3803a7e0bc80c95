/**
 * Layered codes: LESS (Cheng, Li, Li, Hu and Lee, FAST 2026). Internal: it may change in any
 * release.
 */
@NullMarked
package io.ecmend.code.less;

import org.jspecify.annotations.NullMarked;
