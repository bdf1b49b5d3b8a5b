/** What is known of the way to one peer address: its delay, its MTU and its capacity. */
@NullMarked
package io.leadline.sctp.internal.path;

import org.jspecify.annotations.NullMarked;
