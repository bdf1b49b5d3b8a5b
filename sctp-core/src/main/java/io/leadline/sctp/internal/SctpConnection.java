package io.leadline.sctp.internal;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.util.Time;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Joins the parts of an association, and turns an {@link AbortException} into its end. */
final class SctpConnection implements Connection {
  /** A search needs a few. A burst of data draws more, but the first of those does the work. */
  private static final int PTBS_PER_SECOND = 100;

  private final Tcb tcb;
  private final Handshake handshake;
  private final Inbound inbound;
  private final Outbound outbound;
  private final Consumer<Throwable> onListenerFailure = this::onListenerFailure;

  // Apart, so that forged messages cannot crowd out true ones (RFC 8899, section 8).
  private final RateLimit validPtbs = new RateLimit(PTBS_PER_SECOND);
  private final RateLimit invalidPtbs = new RateLimit(PTBS_PER_SECOND);

  SctpConnection(Tcb tcb) {
    this.tcb = tcb;
    this.handshake = new Handshake(tcb);
    this.inbound = new Inbound(tcb, handshake);
    this.outbound = new Outbound(tcb, handshake);
  }

  Handshake handshake() {
    return handshake;
  }

  @Override
  public List<InetAddress> peerAddresses() {
    return tcb.peerAddresses;
  }

  @Override
  public boolean isInitAckOfPeer(ByteBuffer packet) {
    return handshake.isInitAckOfPeer(packet);
  }

  @Override
  public int polledPath() {
    return outbound.path();
  }

  @Override
  public void setPrimaryPath(InetAddress address) {
    ifRunning(transfer -> transfer.destinations.setPrimary(address));
  }

  @Override
  public Receipt receive(ByteBuffer packet, int path, long now, Consumer<ByteBuffer> reply) {
    if (tcb.state == State.CLOSED) {
      return Receipt.OUT_OF_THE_BLUE;
    }
    try {
      return inbound.receive(packet, path, now, reply);
    } catch (AbortException e) {
      tcb.abort(e);
      return Receipt.VERIFIED;
    }
  }

  @Override
  public int pollPacket(ByteBuffer out, long now) {
    try {
      return outbound.poll(out, now);
    } catch (AbortException e) {
      tcb.abort(e);
      return outbound.poll(out, now);
    }
  }

  @Override
  public int fragmentTo() {
    return outbound.fragmentTo();
  }

  @Override
  public void runTimers(long now) {
    Transfer transfer = running();
    try {
      if (transfer != null) {
        transfer.runTimers(now);
      } else if (tcb.state != State.CLOSED) {
        handshake.runTimer(now);
      }
    } catch (AbortException e) {
      tcb.abort(e);
    }
  }

  @Override
  public long nextDeadline() {
    Transfer transfer = running();
    if (transfer != null) {
      return transfer.deadline();
    }
    return tcb.state == State.CLOSED ? Time.NEVER : handshake.deadline();
  }

  @Override
  public boolean hasEvents() {
    return tcb.events.hasAny();
  }

  @Override
  public void dispatch(Association association, AssociationListener listener) {
    tcb.events.dispatch(association, listener, onListenerFailure);
  }

  @Override
  public void onListenerFailure(Throwable failure) {
    // The exception's text is this program's business, not the peer's.
    tcb.abort(
        new AbortException(
            CloseReason.Kind.LISTENER_FAILED,
            "the listener threw " + failure,
            Cause.USER_ABORT.encode("the application failed")));
  }

  @Override
  public void countUndelivered() {
    tcb.events.countUndelivered();
  }

  @Override
  public long memory() {
    Transfer transfer = running();
    return transfer == null ? 0 : transfer.sender.memory() + transfer.receiver.memory();
  }

  @Override
  public void limitWindows(long bytes) {
    tcb.windowLimit = bytes;
    Transfer transfer = running();
    if (transfer != null) {
      transfer.limitWindows();
    }
  }

  @Override
  public void setDrain(Drain drain) {
    tcb.drain = drain;
  }

  @Override
  public void send(Message message, long now) {
    if (tcb.state == State.ESTABLISHED) {
      tcb.established().sender.send(message, now);
    } else {
      tcb.drain.onDequeued(message.stream(), message.size());
      tcb.events.onUndelivered(message, true);
    }
  }

  @Override
  public void flush(CompletableFuture<Void> done) {
    request(done, transfer -> transfer.sender.flush(done));
  }

  @Override
  public void resetStreams(int[] streams, CompletableFuture<Void> done) {
    request(
        done,
        transfer ->
            transfer.requests.reset(Arrays.stream(streams).distinct().boxed().toList(), done));
  }

  @Override
  public void addStreams(int count, CompletableFuture<Void> done) {
    request(done, transfer -> transfer.requests.add(count, done));
  }

  @Override
  public void setStreamWeight(int stream, int weight) {
    tcb.established().sender.queue().setWeight(stream, weight);
  }

  @Override
  public void setPaused(boolean paused) {
    tcb.events.setPaused(paused);
  }

  @Override
  public void holdNewData(boolean hold) {
    Transfer transfer = running();
    if (transfer != null) {
      transfer.sender.hold(hold);
    }
  }

  @Override
  public long inFlight() {
    Transfer transfer = running();
    return transfer == null ? 0 : transfer.sender.inFlight();
  }

  @Override
  public long minimumRtt() {
    Transfer transfer = running();
    return transfer == null ? Time.NEVER : transfer.path().rtt().minimum();
  }

  @Override
  public void shutdown(long now) {
    if (tcb.state.isHandshaking()) {
      abort(CloseReason.Kind.LOCAL_ABORT, "closed before the association had opened");
    } else if (tcb.state != State.CLOSED) {
      tcb.established().shutdown.begin();
    }
  }

  @Override
  public void abort(CloseReason.Kind kind, String message) {
    tcb.abort(AbortException.of(kind, message));
  }

  @Override
  public void onPacketTooBig(int path, int mtu, ByteBuffer quote, long now) {
    Transfer transfer = running();
    Destination destination = transfer == null ? null : transfer.destinations.get(path);
    if (transfer == null || destination == null) {
      return;
    }
    // RFC 8899, section 6.2.3: under DTLS the quote cannot be checked.
    boolean valid = !tcb.underlay.isDtls() && inbound.isOurs(quote);
    if (!(valid ? validPtbs : invalidPtbs).tryTake(now)) {
      tcb.packetsDropped++;
    } else if (valid) {
      transfer.onTooBig(destination, mtu, false, now);
    } else {
      destination.path.discovery().onInvalidPacketTooBig(mtu, now);
    }
  }

  @Override
  public void onPortUnreachable(int path, ByteBuffer quote, long now) {
    if (!inbound.isOurs(quote)) {
      return;
    }
    // RFC 6951, section 5.5: it counts as an ABORT.
    Transfer transfer = tcb.transfer;
    if (transfer == null) {
      if (path == 0) {
        tcb.close(CloseReason.Kind.REFUSED, "nobody is listening on the peer's UDP port");
      }
    } else if (tcb.state != State.CLOSED
        && transfer.destinations.onPortClosed(path, now)
        && !transfer.shutdown.onShutdownComplete()) {
      tcb.close(CloseReason.Kind.PEER_UNREACHABLE, "the peer's UDP port has closed");
    }
  }

  @Override
  public void onUnderlayClosed(CloseReason.Kind kind, String message) {
    // A close_notify may overtake the SHUTDOWN COMPLETE, or outlive it.
    Transfer transfer = running();
    if (tcb.state != State.CLOSED
        && (transfer == null || !transfer.shutdown.onShutdownComplete())) {
      tcb.close(kind, message);
    }
  }

  @Override
  public void suggestPathMtu(int mtu) {
    ifRunning(transfer -> transfer.path().discovery().suggest(mtu));
  }

  @Override
  public void searchPathMtu(long now) {
    ifRunning(
        transfer ->
            transfer.destinations.all.forEach(each -> each.path.discovery().searchNow(now)));
  }

  @Override
  public void setPathMtuOptions(PathMtuOptions options, long now) {
    ifRunning(transfer -> transfer.destinations.setPathMtuOptions(options, now));
  }

  @Override
  public void enableHopByHop() {
    tcb.hopByHop.enable();
  }

  @Override
  public int hopByHop() {
    return outbound.hopByHop();
  }

  @Override
  public void onHopByHop(int option, long now) {
    ifRunning(
        transfer ->
            tcb.hopByHop.onOption(
                option,
                tcb.underlay.encapsulation().interfaceMtu(),
                transfer.destinations.all.get(0).path,
                now));
  }

  @Override
  public void onLocalLimit(int path, int mtu, long now) {
    Transfer transfer = running();
    Destination destination = transfer == null ? null : transfer.destinations.get(path);
    if (transfer != null && destination != null) {
      transfer.onTooBig(destination, mtu, true, now);
    }
  }

  @Override
  public void onPathChanged(Encapsulation encapsulation, long now) {
    ifRunning(transfer -> transfer.destinations.replacePath(encapsulation, transfer.sender, now));
  }

  @Override
  public boolean isFinished() {
    return tcb.events.isFinished() && tcb.farewell == null;
  }

  @Override
  public boolean isOpen() {
    return tcb.state == State.ESTABLISHED;
  }

  @Override
  public int localTag() {
    return tcb.local.tag();
  }

  @Override
  public int peerTag() {
    return tcb.peerTag;
  }

  @Override
  public int outboundStreams() {
    return tcb.established().sender.streamCount();
  }

  @Override
  public int inboundStreams() {
    return tcb.established().receiver.streamCount();
  }

  @Override
  public int mps() {
    return tcb.established().sender.mps();
  }

  @Override
  public AssociationStats stats(String transport) {
    return Stats.of(tcb, transport);
  }

  /** The established part, unless the association has not opened or has ended. */
  private @Nullable Transfer running() {
    return tcb.state == State.CLOSED ? null : tcb.transfer;
  }

  private void ifRunning(Consumer<Transfer> action) {
    Transfer transfer = running();
    if (transfer != null) {
      action.accept(transfer);
    }
  }

  private void request(CompletableFuture<Void> done, Consumer<Transfer> action) {
    if (tcb.state != State.CLOSED) {
      action.accept(tcb.established());
    } else if (tcb.events.isFinished()) {
      done.completeExceptionally(tcb.events.failure());
    } else {
      tcb.events.complete(done, tcb.events.failure());
    }
  }
}
