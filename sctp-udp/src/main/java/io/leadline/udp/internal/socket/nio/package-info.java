/** Sockets through the JDK, for wherever libc is out of reach. */
@NullMarked
package io.leadline.udp.internal.socket.nio;

import org.jspecify.annotations.NullMarked;
