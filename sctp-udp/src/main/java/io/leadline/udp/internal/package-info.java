/** Helpers that the internal packages share. */
@NullMarked
package io.leadline.udp.internal;

import org.jspecify.annotations.NullMarked;
