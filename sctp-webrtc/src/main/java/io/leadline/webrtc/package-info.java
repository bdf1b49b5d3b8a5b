/**
 * WebRTC data channels. {@link io.leadline.webrtc.WebRtcServer} answers offers and serves them over
 * ICE-lite and DTLS; {@link io.leadline.webrtc.WebRtcEndpoint} also offers, with full ICE; {@link
 * io.leadline.webrtc.DataChannelAdapter} runs channels on an association that was set up some other
 * way.
 */
@NullMarked
package io.leadline.webrtc;

import org.jspecify.annotations.NullMarked;
