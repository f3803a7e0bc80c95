/**
 * The client. The names of the two file systems are settings and stay; the rest is internal: it may
 * change in any release.
 */
@NullMarked
package io.ecmend.hadoop.client;

import org.jspecify.annotations.NullMarked;
