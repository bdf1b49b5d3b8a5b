/** Sockets through libc, with the constants and layouts of Linux on x86-64 and aarch64. */
@NullMarked
package io.leadline.udp.internal.socket.linux;

import org.jspecify.annotations.NullMarked;
