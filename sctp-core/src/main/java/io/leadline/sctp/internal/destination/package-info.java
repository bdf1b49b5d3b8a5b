/**
 * The peer's addresses: whether each one answers, its HEARTBEATs, and which one a packet goes to.
 */
@NullMarked
package io.leadline.sctp.internal.destination;

import org.jspecify.annotations.NullMarked;
