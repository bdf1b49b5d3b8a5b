/** Congestion control and pacing. They see bytes and time, and know nothing of chunks. */
@NullMarked
package io.leadline.sctp.internal.cc;

import org.jspecify.annotations.NullMarked;
