package io.leadline.sctp.internal.host;

import io.leadline.sctp.CloseReason;
import java.util.function.Consumer;

/**
 * A call on an association, other than a send, on its way to the loop.
 *
 * @param action makes the call
 * @param tooLate runs instead if the association ends first
 */
public record Command(Runnable action, Consumer<CloseReason> tooLate) {
  Command(Runnable action) {
    this(action, reason -> {});
  }
}
