package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.Route;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A connect that holds a slot, and waits for the DTLS session that its INIT needs. */
final class WaitingConnect implements SecureSocket.User {
  /** Starts the association, which takes over the slot unless this throws. */
  interface Start {
    void run() throws SctpException;
  }

  private final Links links;
  private final Slots slots;
  private final CompletableFuture<Association> opened;
  private final Start start;

  /** Null once the wait is over. */
  private SecureSocket.@Nullable Lease lease;

  WaitingConnect(Links links, Slots slots, CompletableFuture<Association> opened, Start start) {
    this.links = links;
    this.slots = slots;
    this.opened = opened;
    this.start = start;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
  void begin(SecureSocket socket, Route route, EventLoop loop) {
    lease = socket.lease(route, this);
    links.onWaiting(this);
    if (lease.isEstablished()) {
      onEstablished();
      return;
    }
    opened.whenComplete(
        (unused, failure) -> {
          if (failure != null) {
            loop.execute(() -> giveUp("the connect was cancelled"));
          }
        });
  }

  void giveUp(String message) {
    onClosed(new Closure(CloseReason.Kind.LOCAL_ABORT, message, 0));
  }

  @Override
  public void onEstablished() {
    try {
      start.run();
      finish(null);
    } catch (SctpException | RuntimeException e) {
      finish(e);
    }
  }

  @Override
  public void onClosed(CloseReason reason) {
    finish(new SctpException(reason));
  }

  private void finish(@Nullable Exception failure) {
    if (lease == null) {
      return;
    }
    lease.release();
    lease = null;
    if (failure != null) {
      slots.release();
      opened.completeExceptionally(failure);
    }
    links.onWaitOver(this);
  }
}
