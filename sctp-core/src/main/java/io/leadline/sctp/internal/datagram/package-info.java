/**
 * Datagrams, the paths that they take, and the form of a protocol layer. Nothing here knows SCTP.
 */
@NullMarked
package io.leadline.sctp.internal.datagram;

import org.jspecify.annotations.NullMarked;
