/** Resetting and adding streams (RFC 6525). */
@NullMarked
package io.leadline.sctp.internal.reconfig;

import org.jspecify.annotations.NullMarked;
