/** Joins ICE, DTLS and channels on one socket. All but the user's calls runs on its event loop. */
@NullMarked
package io.leadline.webrtc.internal.server;

import org.jspecify.annotations.NullMarked;
