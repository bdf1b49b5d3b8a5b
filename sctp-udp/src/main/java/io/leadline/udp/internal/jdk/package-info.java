/** What Netty's channels and the JDK's both need to pass for the kernel's sockets. */
@NullMarked
package io.leadline.udp.internal.jdk;

import org.jspecify.annotations.NullMarked;
