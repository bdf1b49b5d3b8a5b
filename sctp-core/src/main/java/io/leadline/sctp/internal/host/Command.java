package io.leadline.sctp.internal.host;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Connection;
import java.util.function.Consumer;

/**
 * A call on an association, other than a send, on its way to the loop.
 *
 * @param action makes the call
 * @param tooLate runs instead if the association ends first
 */
public record Command(Consumer<Connection> action, Consumer<CloseReason> tooLate) {
  Command(Consumer<Connection> action) {
    this(action, reason -> {});
  }
}
