/** Data channels for threads that wait. */
@NullMarked
package io.leadline.webrtc.internal.blocking;

import org.jspecify.annotations.NullMarked;
