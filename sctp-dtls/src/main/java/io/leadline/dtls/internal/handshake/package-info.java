/** The DTLS handshake, which Bouncy Castle runs on a pool of threads. */
@NullMarked
package io.leadline.dtls.internal.handshake;

import org.jspecify.annotations.NullMarked;
