/** {@code leadline webrtc}: a data channel server that echoes, with its signaling and its page. */
@NullMarked
package io.leadline.cli.command.webrtc;

import org.jspecify.annotations.NullMarked;
