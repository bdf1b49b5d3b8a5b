/** Small collections that do not box or allocate in steady use. */
@NullMarked
package io.leadline.sctp.internal.util;

import org.jspecify.annotations.NullMarked;
