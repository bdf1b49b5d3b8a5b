/** The controlled, lite side of ICE (RFC 8445), and as much STUN (RFC 8489) as that takes. */
@NullMarked
package io.leadline.webrtc.internal.ice;

import org.jspecify.annotations.NullMarked;
