/** Puts sessions on sockets and event loops. */
@NullMarked
package io.leadline.webrtc.internal.server;

import org.jspecify.annotations.NullMarked;
