/** The channels of {@code com.sun.nio.sctp}, in a class loader that the program cannot see. */
@NullMarked
package io.leadline.jdk.internal;

import org.jspecify.annotations.NullMarked;
