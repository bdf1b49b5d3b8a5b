/** Reflexive and relayed candidates: the client side of STUN and TURN, without I/O. */
@NullMarked
package io.leadline.webrtc.internal.gather;

import org.jspecify.annotations.NullMarked;
