/** One association on something that carries datagrams to one peer, in place of an endpoint. */
@NullMarked
package io.leadline.udp.internal.carrier;

import org.jspecify.annotations.NullMarked;
