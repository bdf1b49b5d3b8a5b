/** What commands, options and output all use: failures, wording, waiting and the open endpoint. */
@NullMarked
package io.leadline.cli.common;

import org.jspecify.annotations.NullMarked;
