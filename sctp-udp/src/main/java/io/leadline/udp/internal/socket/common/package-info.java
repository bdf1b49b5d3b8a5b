/** What both drivers share: batching, the backlog, failure reports and interface MTUs. */
@NullMarked
package io.leadline.udp.internal.socket.common;

import org.jspecify.annotations.NullMarked;
