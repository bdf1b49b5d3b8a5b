/** SCTP directly over UDP (RFC 6951): one socket, and which packet belongs to whom. */
@NullMarked
package io.leadline.udp.internal.endpoint;

import org.jspecify.annotations.NullMarked;
