/** Reads, makes and checks keys and certificates. */
@NullMarked
package io.leadline.dtls.internal.keys;

import org.jspecify.annotations.NullMarked;
