/** Sessions on a datagram transport of the user's own. */
@NullMarked
package io.leadline.udp.internal.transport;

import org.jspecify.annotations.NullMarked;
