package io.leadline.sctp.internal;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PmtudEvent;
import io.leadline.pmtud.PmtudOptions;
import io.leadline.pmtud.PmtudStatus;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.Agreement;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.rx.Receiver;
import io.leadline.sctp.internal.tx.SendEvents;
import io.leadline.sctp.internal.tx.Sender;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The parts of an association that exist once both sides' parameters are known. */
final class Transfer implements SendEvents {
  final Agreement agreement;
  final Sender sender;
  final Receiver receiver;
  final Heartbeats heartbeats;
  final Shutdown shutdown;
  final OutgoingRequests requests;
  final IncomingRequests peerRequests;
  Path path;
  private final Tcb tcb;

  /** The association's options, with the latest settings of discovery. */
  private SctpOptions options;

  Transfer(Tcb tcb, Init peer, long rttHint, long now) {
    this.tcb = tcb;
    this.agreement = new Agreement(tcb.local, peer);
    this.options = tcb.options;
    this.path = newPath(tcb.underlay.encapsulation());
    this.sender = new Sender(tcb.options, agreement, path, this);
    this.receiver = new Receiver(tcb.options, agreement, tcb.workspace.blocks, tcb::reportError);
    this.heartbeats = new Heartbeats(tcb, now);
    this.shutdown = new Shutdown(tcb);
    this.requests = new OutgoingRequests(tcb, sender, agreement);
    this.peerRequests = new IncomingRequests(tcb, receiver, requests, peer.tsn());
    tcb.events.onOpen(receiver.inbox());
    path.hintRtt(rttHint);
    path.discovery().start(now);
  }

  /** RFC 8261, section 5: a new path starts from nothing. */
  void changePath(Encapsulation encapsulation, long now) {
    long rtt = path.rtt().smoothed();
    path = newPath(encapsulation);
    path.hintRtt(rtt);
    sender.setPath(path);
    path.discovery().start(now);
  }

  /** Takes a validated Packet Too Big, or the local stack's refusal. */
  void onTooBig(int mtu, boolean local, long now) {
    PathMtuDiscovery discovery = path.discovery();
    PmtudStatus before = discovery.status();
    if (local) {
      discovery.onLocalLimit(mtu, now);
    } else {
      discovery.onPacketTooBig(mtu, now);
    }
    if (discovery.status().plpmtu() < before.plpmtu()) {
      sender.onSizeRefused(mtu - (before.pmtu() - before.plpmtu()), now);
    }
  }

  void setPathMtuOptions(PmtudOptions search, long now) {
    options = options.toBuilder().pathMtu(search).build();
    path.reconfigure(search, now);
  }

  void runTimers(long now) {
    sender.runTimers(now);
    heartbeats.runTimer(now);
    requests.runTimer(now);
    shutdown.runTimer(now);
  }

  long deadline() {
    long timers =
        Math.min(Math.min(sender.deadline(), receiver.sackDeadline()), heartbeats.deadline());
    return Math.min(timers, Math.min(requests.deadline(), shutdown.deadline()));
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
  public void onProgress() {
    tcb.onPeerAlive();
    heartbeats.onTraffic();
  }

  @Override
  public void onTimeout() {
    tcb.onTimeout();
  }

  private Path newPath(Encapsulation below) {
    return new Path(
        options,
        below,
        tcb.underlay.isDtls(),
        agreement.peer(),
        tcb.workspace.random,
        this::onPathMtuEvent);
  }

  private void onPathMtuEvent(PmtudEvent event) {
    tcb.hopByHop.onStatus(event.status());
    tcb.events.onPathMtuEvent(event);
  }
}
