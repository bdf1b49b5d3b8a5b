package io.leadline.sctp.internal.association;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.destination.Destination;
import io.leadline.sctp.internal.destination.DestinationTable;
import io.leadline.sctp.internal.handshake.AssociationState;
import io.leadline.sctp.internal.handshake.ShutdownHandshake;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.NegotiatedParameters;
import io.leadline.sctp.internal.reconfig.IncomingRequests;
import io.leadline.sctp.internal.reconfig.OutgoingRequests;
import io.leadline.sctp.internal.reconfig.Reconfiguration;
import io.leadline.sctp.internal.rx.DataReceiver;
import io.leadline.sctp.internal.tx.ControlQueue;
import io.leadline.sctp.internal.tx.DataSender;
import io.leadline.sctp.internal.tx.SendEvents;
import java.net.InetAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The parts of an association that exist once both sides' parameters are known. */
final class OpenAssociation implements SendEvents, DestinationTable.Owner {
  final NegotiatedParameters negotiated;

  final DataSender sender;
  final DataReceiver receiver;
  final DestinationTable destinations;
  final ShutdownHandshake shutdown;
  final OutageRecovery outage;

  /** Null until either side has asked for one. */
  @Nullable Reconfiguration reconfiguration;

  private final Tcb tcb;

  OpenAssociation(Tcb tcb, Init peer, long rttHint, long now) {
    this.tcb = tcb;
    this.negotiated = new NegotiatedParameters(tcb.lifecycle.local, peer);

    SctpOptions options = tcb.options;
    ControlQueue control = tcb.control;
    List<InetAddress> addresses = tcb.handshake.peerAddresses();
    this.destinations =
        new DestinationTable(
            this,
            options,
            control,
            tcb.stack.random,
            peer,
            tcb.dtls,
            addresses,
            id -> id == 0 ? tcb.encapsulation : tcb.routes.apply(addresses.get(id)),
            rttHint,
            now);
    this.sender =
        new DataSender(options, negotiated, destinations.path(), tcb.stack.counters, this);
    this.receiver =
        new DataReceiver(
            options, negotiated, tcb.stack.pool.blocks, tcb.stack.counters, control::reportError);

    this.shutdown =
        new ShutdownHandshake(options, tcb.lifecycle, control, sender, receiver, destinations);
    this.outage = new OutageRecovery(this, tcb.stack.pool.signsOfLife);
    tcb.events.onOpen(receiver.delivery());
    JfrEvents.opened(tcb, this);
    destinations.path().discovery.start(now);
  }

  Reconfiguration reconfigure() {
    if (reconfiguration == null) {
      OutgoingRequests own =
          new OutgoingRequests(
              tcb.options, negotiated, tcb.control, sender, destinations, tcb.events::complete);
      reconfiguration =
          new Reconfiguration(
              own,
              new IncomingRequests(tcb.control, receiver, own, tcb.dtls, negotiated.peer().tsn()));
    }
    return reconfiguration;
  }

  void runTimers(long now) {
    sender.messages.onTurn(now);
    sender.acks.runTimers(now);
    if (reconfiguration != null) {
      reconfiguration.own().runTimer(now);
    }
    shutdown.runTimers(now);
    outage.runTimers(now);
    destinations.switchPathIfDue(sender, now);
    for (int i = 0; i < destinations.all.size(); i++) {
      destinations.all.get(i).heartbeats.runTimer(now);
    }
  }

  long deadline() {
    long earliest = Math.min(sender.deadline(), receiver.sackDeadline());
    earliest = Math.min(earliest, Math.min(outage.deadline(), sender.messages.deadline()));
    for (int i = 0; i < destinations.all.size(); i++) {
      earliest = Math.min(earliest, destinations.all.get(i).heartbeats.deadline());
    }
    if (reconfiguration != null) {
      earliest = Math.min(earliest, reconfiguration.own().deadline());
    }
    return Math.min(earliest, shutdown.deadline());
  }

  void close() {
    sender.messages.close();
    receiver.close();
    SctpException failure = tcb.events.failure();
    sender.messages.failFlushes(failure);
    if (reconfiguration != null) {
      reconfiguration.own().close(failure);
    }
  }

  @Override
  public void onDequeued(int bytes, boolean endsMessage) {
    tcb.drain.onDequeued(bytes, endsMessage);
  }

  @Override
  public void onSettled(Message message) {
    tcb.drain.onSettled(message);
  }

  @Override
  public void onUndelivered(Message message) {
    tcb.events.onUndelivered(message, tcb.lifecycle.isClosed());
  }

  @Override
  public void complete(CompletableFuture<Void> future, @Nullable Throwable failure) {
    tcb.events.complete(future, failure);
  }

  @Override
  public void onProgress(boolean onThisPath, long now) {
    destinations.onPeerAlive();
    shutdown.onProgress(now);
    if (onThisPath) {
      destinations.current().heartbeats.onTraffic();
      destinations.onAlive(destinations.current(), now);
    }
  }

  @Override
  public void onCongestion(CongestionSignal cause) {
    JfrEvents.congestion(tcb, this, cause);
  }

  @Override
  public void onTimeout(long now) {
    destinations.onPeerTimeout(destinations.current(), now);
  }

  @Override
  public boolean hasUnsettledData() {
    return !sender.isIdle();
  }

  @Override
  public boolean hasSentShutdown() {
    AssociationState state = tcb.lifecycle.state();
    return state == AssociationState.SHUTDOWN_SENT || state == AssociationState.SHUTDOWN_ACK_SENT;
  }

  @Override
  public void onIdle() {
    sender.outstanding.trim();
    receiver.trim();
  }

  @Override
  public void onPathChange(PathStatus path) {
    JfrEvents.path(tcb, path);
    tcb.events.add((association, listener) -> listener.onPathChange(association, path));
  }

  @Override
  public void onCurrentPathMtu(PathMtuStatus status) {
    tcb.events.add((association, listener) -> listener.onPathMtuChange(association, status));
  }

  @Override
  public void onPathMtuEvent(Destination destination, PathMtuEvent event) {
    JfrEvents.pathMtu(tcb, destination, event);
    tcb.pathMtuSteps.accept(destination.address, event);
    if (destination.id == 0) {
      tcb.hopByHop.onStatus(event.status());
    }
    if (destination == destinations.current()) {
      tcb.events.add((association, listener) -> listener.onPathMtuEvent(association, event));
      if (event.kind() == PathMtuEvent.Kind.STATUS_CHANGED) {
        onCurrentPathMtu(event.status());
      }
    }
  }
}
