/** The wire format. Hot chunks are read and written in place; rare ones are built as arrays. */
@NullMarked
package io.leadline.sctp.internal.packet;

import org.jspecify.annotations.NullMarked;
