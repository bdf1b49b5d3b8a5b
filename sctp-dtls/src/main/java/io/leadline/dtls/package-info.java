/** Identities, fingerprints, and associations that DTLS protects. */
@NullMarked
package io.leadline.dtls;

import org.jspecify.annotations.NullMarked;
