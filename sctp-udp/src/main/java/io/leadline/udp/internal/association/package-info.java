/** An association on an event loop: threads, back-pressure and turns, over any kind of link. */
@NullMarked
package io.leadline.udp.internal.association;

import org.jspecify.annotations.NullMarked;
