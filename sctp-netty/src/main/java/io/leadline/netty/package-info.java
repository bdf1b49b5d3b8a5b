/** SCTP in a Netty pipeline. Start at {@link io.leadline.netty.SctpHandler}. */
@NullMarked
package io.leadline.netty;

import org.jspecify.annotations.NullMarked;
