/** One association as its host drives it. It joins the other packages, and none of them uses it. */
@NullMarked
package io.leadline.sctp.internal.association;

import org.jspecify.annotations.NullMarked;
