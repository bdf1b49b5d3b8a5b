/** Associations, messages, options and events: the same over every transport. */
@NullMarked
package io.leadline.sctp;

import org.jspecify.annotations.NullMarked;
