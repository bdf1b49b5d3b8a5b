/** How an association opens and closes (RFC 9260, sections 5 and 9), and so what state it is in. */
@NullMarked
package io.leadline.sctp.internal.handshake;

import org.jspecify.annotations.NullMarked;
