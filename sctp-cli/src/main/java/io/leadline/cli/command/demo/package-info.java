/** {@code leadline demo}: a transfer on loopback, through a relay that narrows the path. */
@NullMarked
package io.leadline.cli.command.demo;

import org.jspecify.annotations.NullMarked;
