/** ICE, DTLS, SCTP and channels joined for each peer, with no socket, loop or clock. */
@NullMarked
package io.leadline.webrtc.internal.peer;

import org.jspecify.annotations.NullMarked;
