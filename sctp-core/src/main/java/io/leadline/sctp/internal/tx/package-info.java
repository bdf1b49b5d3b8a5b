/** The sending side: queues, stream scheduling, outstanding data, loss detection and timers. */
@NullMarked
package io.leadline.sctp.internal.tx;

import org.jspecify.annotations.NullMarked;
