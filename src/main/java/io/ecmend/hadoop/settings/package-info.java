/** Finds the classes that one definition of a Hadoop setting hides from another. */
@NullMarked
package io.ecmend.hadoop.settings;

import org.jspecify.annotations.NullMarked;
