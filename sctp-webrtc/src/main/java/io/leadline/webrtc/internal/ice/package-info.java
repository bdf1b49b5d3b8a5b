/** ICE (RFC 8445), full and lite, and the STUN messages (RFC 8489) that it is made of. */
@NullMarked
package io.leadline.webrtc.internal.ice;

import org.jspecify.annotations.NullMarked;
