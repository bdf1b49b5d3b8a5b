/**
 * Jazzer targets. Each is a class with a {@code fuzzerTestOneInput} method, which throws when the
 * code under test misbehaves.
 */
@NullMarked
package io.leadline.fuzz;

import org.jspecify.annotations.NullMarked;
