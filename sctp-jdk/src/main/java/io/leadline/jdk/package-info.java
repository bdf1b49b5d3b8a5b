/** The agent's entry point. Programs use {@code com.sun.nio.sctp}, and nothing of this module. */
@NullMarked
package io.leadline.jdk;

import org.jspecify.annotations.NullMarked;
