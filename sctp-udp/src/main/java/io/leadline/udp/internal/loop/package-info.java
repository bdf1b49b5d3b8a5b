/** The event loops that endpoints share. They know sockets, tasks and deadlines, but not SCTP. */
@NullMarked
package io.leadline.udp.internal.loop;

import org.jspecify.annotations.NullMarked;
