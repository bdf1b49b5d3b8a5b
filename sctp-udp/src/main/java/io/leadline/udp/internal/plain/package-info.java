/** Plain UDP, for protocols that run path MTU discovery themselves. */
@NullMarked
package io.leadline.udp.internal.plain;

import org.jspecify.annotations.NullMarked;
