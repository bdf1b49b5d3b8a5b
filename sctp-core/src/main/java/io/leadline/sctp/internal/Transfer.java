package io.leadline.sctp.internal;

import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.packet.Agreement;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.rx.Receiver;
import io.leadline.sctp.internal.tx.SendEvents;
import io.leadline.sctp.internal.tx.Sender;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The parts of an association that exist once both sides' parameters are known. */
final class Transfer implements SendEvents {
  final Agreement agreement;
  final Set<String> extensions;
  final Sender sender;
  final Receiver receiver;
  final Destinations destinations;
  final Shutdown shutdown;
  final OutgoingRequests requests;
  final IncomingRequests peerRequests;
  private final Tcb tcb;

  Transfer(Tcb tcb, Init peer, long rttHint, long now) {
    this.tcb = tcb;
    this.agreement = new Agreement(tcb.local, peer);
    this.extensions = agreement.names();
    this.destinations = new Destinations(tcb, peer, rttHint, now);
    this.sender = new Sender(tcb.options, agreement, destinations.current().path, this);
    this.receiver = new Receiver(tcb.options, agreement, tcb.workspace.blocks, tcb::reportError);
    this.shutdown = new Shutdown(tcb);
    this.requests = new OutgoingRequests(tcb, sender, agreement);
    this.peerRequests = new IncomingRequests(tcb, receiver, requests, peer.tsn());
    limitWindows();
    tcb.events.onOpen(receiver.inbox());
    Recorder.opened(tcb, this);
    destinations.current().path.discovery().start(now);
  }

  void limitWindows() {
    sender.limitOutstanding(tcb.windowLimit);
    receiver.limitWindowGrowth(tcb.windowLimit);
  }

  /** The path that data takes now. */
  Path path() {
    return destinations.current().path;
  }

  /** Takes a validated Packet Too Big, or the local stack's refusal. */
  void onTooBig(Destination destination, int mtu, boolean local, long now) {
    PathMtuDiscovery discovery = destination.path.discovery();
    PathMtuStatus before = discovery.status();
    if (local) {
      discovery.onLocalLimit(mtu, now);
    } else {
      discovery.onPacketTooBig(mtu, now);
    }
    if (discovery.status().plpmtu() < before.plpmtu() && destination == destinations.current()) {
      sender.onSizeRefused(mtu - (before.pmtu() - before.plpmtu()), now);
    }
  }

  /** A SHUTDOWN or RE-CONFIG chunk has gone unanswered, so its next copy may take another path. */
  void onControlTimeout(long now) {
    destinations.onTimeout(destinations.forControl(), now);
    tcb.onTimeout();
  }

  void runTimers(long now) {
    sender.runTimers(now);
    requests.runTimer(now);
    shutdown.runTimer(now);
    destinations.steer(sender, now);
    for (int i = 0; i < destinations.all.size(); i++) {
      destinations.all.get(i).heartbeats.runTimer(now);
    }
  }

  long deadline() {
    long earliest = Math.min(sender.deadline(), receiver.sackDeadline());
    for (int i = 0; i < destinations.all.size(); i++) {
      earliest = Math.min(earliest, destinations.all.get(i).heartbeats.deadline());
    }
    return Math.min(earliest, Math.min(requests.deadline(), shutdown.deadline()));
  }

  void close() {
    sender.close();
    receiver.close();
    sender.failFlushes(tcb.events.failure());
    requests.close(tcb.events.failure());
  }

  @Override
  public void onDequeued(int stream, int bytes) {
    tcb.drain.onDequeued(stream, bytes);
  }

  @Override
  public void onUndelivered(Message message) {
    tcb.events.onUndelivered(message, tcb.state == State.CLOSED);
  }

  @Override
  public void complete(CompletableFuture<Void> future, @Nullable Throwable failure) {
    tcb.events.complete(future, failure);
  }

  @Override
  public void onProgress(boolean onThisPath, long now) {
    tcb.onPeerAlive();
    if (onThisPath) {
      destinations.current().heartbeats.onTraffic();
      destinations.onAlive(destinations.current(), now);
    }
  }

  @Override
  public void onCongestion(Congestion cause) {
    Recorder.congestion(tcb, this, cause);
  }

  @Override
  public void onTimeout(long now) {
    destinations.onTimeout(destinations.current(), now);
    tcb.onTimeout();
  }
}
