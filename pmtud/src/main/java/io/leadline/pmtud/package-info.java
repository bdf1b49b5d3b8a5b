/**
 * Datagram packetization layer path MTU discovery (RFC 8899). Start at {@link
 * io.leadline.pmtud.PathMtuDiscovery}.
 *
 * <p>Sizes come in two kinds. An <em>MTU</em> is a whole IP packet. A <em>PLPMTU</em> or <em>packet
 * size</em> is what the protocol on top writes, without the headers below it.
 */
@NullMarked
package io.leadline.pmtud;

import org.jspecify.annotations.NullMarked;
