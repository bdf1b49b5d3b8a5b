/** The blocking forms, built on the callbacks of an association over any kind of link. */
@NullMarked
package io.leadline.udp.internal.blocking;

import org.jspecify.annotations.NullMarked;
