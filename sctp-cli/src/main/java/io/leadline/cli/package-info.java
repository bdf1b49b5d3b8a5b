/**
 * The {@code leadline} command. Each subcommand runs on the main thread and waits there; listeners
 * run on an event loop and hand anything that could block to another thread.
 */
@NullMarked
package io.leadline.cli;

import org.jspecify.annotations.NullMarked;
