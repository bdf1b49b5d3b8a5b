/** What the tests of several modules share. */
@NullMarked
package io.leadline.testing;

import org.jspecify.annotations.NullMarked;
