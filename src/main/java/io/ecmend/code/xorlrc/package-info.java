/** Local codes that repair a block by XOR alone. Internal: it may change in any release. */
@NullMarked
package io.ecmend.code.xorlrc;

import org.jspecify.annotations.NullMarked;
