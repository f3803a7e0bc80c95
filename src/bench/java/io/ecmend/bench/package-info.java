/** The coder benchmarks that {@code dist/bin/ecmend-jmh} runs. They are in no jar. */
@NullMarked
package io.ecmend.bench;

import org.jspecify.annotations.NullMarked;
