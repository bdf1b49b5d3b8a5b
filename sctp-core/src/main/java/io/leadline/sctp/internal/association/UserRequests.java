package io.leadline.sctp.internal.association;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.destination.Heartbeats;
import io.leadline.sctp.internal.handshake.AssociationState;
import io.leadline.sctp.internal.packet.AbortException;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.LongConsumer;

/** The calls of {@link Association} that reach the state machine (RFC 9260, section 11.1). */
public final class UserRequests {
  private final Tcb tcb;

  UserRequests(Tcb tcb) {
    this.tcb = tcb;
  }

  /**
   * Queues a message, and takes over one reference to its {@link Message#byteBuf}. From when
   * closing has begun until {@code onClose}, it comes back as undelivered instead.
   */
  public void send(Message message, long now) {
    if (tcb.lifecycle.state() == AssociationState.ESTABLISHED) {
      tcb.requireOpen().sender.messages.accept(message, now);
    } else {
      tcb.drain.onDequeued(message.size(), true);
      tcb.drain.onSettled(message);
      tcb.events.onUndelivered(message, true);
    }
  }

  /** See {@link Association#flush}. Futures are completed by {@link EventQueue#dispatch}. */
  public void flush(CompletableFuture<Void> done) {
    request(done, open -> open.sender.messages.flush(done));
  }

  public void resetStreams(int[] streams, CompletableFuture<Void> done) {
    request(
        done,
        open ->
            open.reconfigure()
                .own()
                .reset(Arrays.stream(streams).distinct().boxed().toList(), done));
  }

  /** Hands back the messages of a stream that are not settled, as far as the peer allows. */
  public void abandonStream(int stream, CompletableFuture<Void> done) {
    request(
        done,
        open -> {
          open.sender.messages.abandonStream(stream);
          tcb.events.complete(done, null);
        });
  }

  /** Whether both sides have PR-SCTP, without which nothing that has a TSN can be given up. */
  public boolean hasPartialReliability() {
    return tcb.requireOpen().negotiated.partialReliability();
  }

  /** The action is given the stream of each {@code StreamGap}, in its place among the messages. */
  public void onGap(IntConsumer action) {
    tcb.events.onGap = action;
  }

  public void addStreams(int count, CompletableFuture<Void> done) {
    request(done, open -> open.reconfigure().own().add(count, done));
  }

  public void setStreamWeight(int stream, int weight) {
    tcb.requireOpen().sender.queue.setWeight(stream, weight);
  }

  /**
   * Sends a HEARTBEAT on the path that data takes (section 11.1.10). The action gets the time of
   * the answer, if one comes, and must not call the connection.
   */
  public void requestHeartbeat(LongConsumer onAnswer) {
    tcb.ifRunning(open -> open.destinations.current().heartbeats.request(onAnswer));
  }

  /**
   * The size of that HEARTBEAT's IP packet, which is about what a DATA chunk's adds to its data.
   */
  public int heartbeatSize() {
    return tcb.encapsulation.overhead() + Heartbeats.PACKET_SIZE;
  }

  public void setReceiveWindow(int limit) {
    tcb.ifRunning(open -> open.receiver.setWindowLimit(limit));
  }

  public void setPrimaryPath(InetAddress address) {
    tcb.ifRunning(open -> open.destinations.setPrimary(address));
  }

  /** Looks for a larger size now, and checks the one in use. */
  public void searchPathMtu(long now) {
    tcb.ifRunning(
        open -> open.destinations.all.forEach(each -> each.path.discovery.searchNow(now)));
  }

  /** Changes the settings of discovery, and searches again from the base size. */
  public void setPathMtuOptions(PathMtuOptions options, long now) {
    tcb.ifRunning(open -> open.destinations.setPathMtuOptions(options, now));
  }

  public void shutdown(long now) {
    if (tcb.lifecycle.state().isHandshaking()) {
      tcb.lifecycle.abort(
          AbortException.of(
              CloseReason.Kind.LOCAL_ABORT, "closed before the association had opened"));
    } else if (!tcb.lifecycle.isClosed()) {
      tcb.requireOpen().shutdown.begin(now);
    }
  }

  private void request(CompletableFuture<Void> done, Consumer<OpenAssociation> action) {
    if (!tcb.lifecycle.isClosed()) {
      action.accept(tcb.requireOpen());
    } else if (tcb.events.isFinished()) {
      done.completeExceptionally(tcb.events.failure());
    } else {
      tcb.events.complete(done, tcb.events.failure());
    }
  }
}
