package io.leadline.sctp.internal.association;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.destination.Destination;
import io.leadline.sctp.internal.destination.HopByHopOption;
import io.leadline.sctp.internal.handshake.Lifecycle;
import io.leadline.sctp.internal.handshake.SctpHandshake;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.tx.ControlQueue;
import java.net.InetAddress;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The Transmission Control Block: it holds the parts of one association. Only the classes that join
 * those parts see it. A handler is given the few that it needs.
 */
final class Tcb {
  final SctpStack stack;
  final SctpOptions options;
  final Lifecycle lifecycle;
  final SctpHandshake handshake;
  final ControlQueue control = new ControlQueue();
  final EventQueue events;
  final HopByHopOption hopByHop = new HopByHopOption();

  // Copied from the Underlay, since the host's object may describe only the packet in hand.
  Encapsulation encapsulation;
  private final Map<InetAddress, Encapsulation> alternatives;
  final boolean dtls;
  final Function<InetAddress, @Nullable Encapsulation> routes;

  /** Null until the handshake is over, and kept after the end. Any thread may read it. */
  volatile @Nullable OpenAssociation open;

  Connection.Drain drain = (bytes, endsMessage) -> {};
  BiConsumer<InetAddress, PathMtuEvent> pathMtuSteps = (address, event) -> {};

  long packetsSent;
  long packetsReceived;
  long packetsDropped;

  Tcb(
      SctpStack stack,
      SctpOptions options,
      Underlay underlay,
      int localPort,
      int peerPort,
      Init local) {
    this.stack = stack;
    this.options = options;
    this.encapsulation = underlay.path().encapsulation();
    this.alternatives = underlay.alternatives();
    this.dtls = underlay.path().isDtls();
    // Towards another address this host might send from one that the peer does not know, and be
    // answered with ABORT. So only a side that lists its own addresses uses those of its peer.
    this.routes = options.localAddresses().isEmpty() ? address -> null : underlay.routes();
    this.lifecycle = new Lifecycle(localPort, peerPort, local, stack.counters, this::onClosed);
    this.events = new EventQueue(lifecycle);
    this.handshake =
        new SctpHandshake(
            options,
            lifecycle,
            stack.stateless,
            control,
            Stream.concat(Stream.of(underlay.peerAddress()), alternatives.keySet().stream())
                .collect(Collectors.toUnmodifiableList()),
            dtls,
            underlay.path().roundTrip(),
            this::onEstablished);
  }

  OpenAssociation requireOpen() {
    OpenAssociation current = open;
    if (current == null) {
      throw new IllegalStateException("the association has not opened");
    }
    return current;
  }

  /** The address of the handshake. */
  InetAddress peerAddress() {
    return handshake.peerAddresses().get(0);
  }

  private void onEstablished(Init peer, long rtt, long now) {
    encapsulation = alternatives.getOrDefault(peerAddress(), encapsulation);
    open = new OpenAssociation(this, peer, rtt, now);
  }

  private void onClosed(CloseReason reason) {
    control.clear();
    events.onClosed(reason);
    JfrEvents.closed(this, reason.kind(), reason.message());
    OpenAssociation current = open;
    if (current != null) {
      current.close();
    }
  }

  /** Null before the association has opened, and after it has ended. */
  @Nullable OpenAssociation running() {
    return lifecycle.isClosed() ? null : open;
  }

  void ifRunning(Consumer<OpenAssociation> action) {
    OpenAssociation current = running();
    if (current != null) {
      action.accept(current);
    }
  }

  /** Null unless the association is running, and sends on that path. */
  @Nullable Destination destination(int path) {
    OpenAssociation current = running();
    return current == null ? null : current.destinations.get(path);
  }

  boolean isConfirmed(int path) {
    Destination destination = destination(path);
    return destination != null && destination.isConfirmed();
  }
}
