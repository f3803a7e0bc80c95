/**
 * ecmend's codes without Hadoop: build one with {@link io.ecmend.ErasureCodes}, then encode, plan
 * and decode. This package is the public Java API, and keeps working in every later release. The
 * packages below it are internal.
 */
@NullMarked
package io.ecmend;

import org.jspecify.annotations.NullMarked;
