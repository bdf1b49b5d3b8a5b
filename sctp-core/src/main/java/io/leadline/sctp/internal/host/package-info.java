/** What every host of a connection needs to offer it as an association, to any thread. */
@NullMarked
package io.leadline.sctp.internal.host;

import org.jspecify.annotations.NullMarked;
