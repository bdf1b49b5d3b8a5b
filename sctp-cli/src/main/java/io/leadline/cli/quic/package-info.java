/** Path MTU discovery towards a QUIC server, without a connection (RFC 8899, section 6.3). */
@NullMarked
package io.leadline.cli.quic;

import org.jspecify.annotations.NullMarked;
