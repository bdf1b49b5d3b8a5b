/** The two ways in which a client reaches its server: an association, or a data channel. */
@NullMarked
package io.leadline.cli.client;

import org.jspecify.annotations.NullMarked;
