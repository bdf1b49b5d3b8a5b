/** SCTP over UDP (RFC 6951). Start at {@link io.leadline.udp.SctpEndpoint}. */
@NullMarked
package io.leadline.udp;

import org.jspecify.annotations.NullMarked;
