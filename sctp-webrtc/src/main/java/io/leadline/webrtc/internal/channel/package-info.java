/**
 * Data channels on an association (RFC 8831, 8832), without sockets or threads. One lock a session
 * guards its channels, and is never held during a callback.
 */
@NullMarked
package io.leadline.webrtc.internal.channel;

import org.jspecify.annotations.NullMarked;
