/**
 * HashTag erasure codes (Kralevska, Gligoroski, Jensen and Øverby). Internal: it may change in any
 * release.
 */
@NullMarked
package io.ecmend.code.hashtag;

import org.jspecify.annotations.NullMarked;
