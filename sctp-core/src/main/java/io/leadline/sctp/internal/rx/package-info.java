/** The receiving side: which TSNs have come, reassembly, ordering, the window, and SACKs. */
@NullMarked
package io.leadline.sctp.internal.rx;

import org.jspecify.annotations.NullMarked;
