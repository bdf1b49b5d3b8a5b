/** Small helpers that know nothing of the protocol: collections, limits, times and futures. */
@NullMarked
package io.leadline.sctp.internal.util;

import org.jspecify.annotations.NullMarked;
