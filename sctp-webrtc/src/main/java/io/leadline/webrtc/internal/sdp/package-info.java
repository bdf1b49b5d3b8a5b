/** Reads and writes offers and answers (RFC 8841, 8842). */
@NullMarked
package io.leadline.webrtc.internal.sdp;

import org.jspecify.annotations.NullMarked;
