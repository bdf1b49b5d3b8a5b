/** What a host, such as an event loop or the simulator, needs to drive associations. */
@NullMarked
package io.leadline.sctp.internal;

import org.jspecify.annotations.NullMarked;
