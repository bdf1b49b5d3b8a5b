/** The records of an established session. They run on the event loop. */
@NullMarked
package io.leadline.dtls.internal.record;

import org.jspecify.annotations.NullMarked;
