/**
 * The subcommands, and what they need to send and to watch an association. The two that need more
 * have packages of their own.
 */
@NullMarked
package io.leadline.cli.command;

import org.jspecify.annotations.NullMarked;
