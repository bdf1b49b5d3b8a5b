/** What the tests of every module run under. */
@NullMarked
package io.leadline.leakcheck;

import org.jspecify.annotations.NullMarked;
