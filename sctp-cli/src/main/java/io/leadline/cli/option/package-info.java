/** The groups of options that several subcommands share, and the parsing of their values. */
@NullMarked
package io.leadline.cli.option;

import org.jspecify.annotations.NullMarked;
