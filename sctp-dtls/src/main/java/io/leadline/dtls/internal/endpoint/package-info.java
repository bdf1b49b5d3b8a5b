/** DTLS below an endpoint: one socket, and a session for each peer. */
@NullMarked
package io.leadline.dtls.internal.endpoint;

import org.jspecify.annotations.NullMarked;
