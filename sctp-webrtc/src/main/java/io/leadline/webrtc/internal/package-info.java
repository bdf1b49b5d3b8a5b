/** Helpers that the other packages share. */
@NullMarked
package io.leadline.webrtc.internal;

import org.jspecify.annotations.NullMarked;
