/** DTLS sessions on an event loop. */
@NullMarked
package io.leadline.dtls.internal;

import org.jspecify.annotations.NullMarked;
