/** Short programs that show the API. */
@NullMarked
package io.leadline.examples;

import org.jspecify.annotations.NullMarked;
