/** UDP sockets as an event loop sees them, whichever driver serves them. */
@NullMarked
package io.leadline.udp.internal.socket;

import org.jspecify.annotations.NullMarked;
