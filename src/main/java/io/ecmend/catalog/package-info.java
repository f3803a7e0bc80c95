/** The codec names, and the code that each stands for. Internal: it may change in any release. */
@NullMarked
package io.ecmend.catalog;

import org.jspecify.annotations.NullMarked;
