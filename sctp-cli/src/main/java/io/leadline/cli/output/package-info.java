/** What the command writes: lines for people, JSON for scripts, and received payloads. */
@NullMarked
package io.leadline.cli.output;

import org.jspecify.annotations.NullMarked;
