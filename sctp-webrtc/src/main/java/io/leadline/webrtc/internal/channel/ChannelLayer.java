package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.sctp.internal.host.UpperLayer;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.internal.channel.Channel.State;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The data channels of one session, as a state machine above its association (RFC 8831, RFC 8832).
 * Only the session's loop touches it. It turns the association's events into those of channels, and
 * takes the calls that the {@link SessionHandle} and the {@link ChannelHandle}s have posted.
 */
public final class ChannelLayer implements DataChannelAdapter, UpperLayer {
  private static final System.Logger LOG = Log.of(ChannelLayer.class);

  /** The parts that exist once the session has opened. */
  private record Parts(
      AssociationHost host, ChannelSender sender, ChannelCloser closer, SessionCloser ending) {}

  private final SessionHandle session;
  private final ChannelCallbacks callbacks;

  private final DropLog log;
  private @Nullable Parts parts;

  /** Closed channels whose last event waits for a message that another thread is posting. */
  private final List<Channel> unfinished = new ArrayList<>(0);

  private boolean endsWithAssociation = true;

  /** Whether something has happened that a closing state may be waiting for. */
  private boolean hasNews;

  private int undeliveredDcep;
  private @Nullable CloseReason reason;

  ChannelLayer(SessionHandle session, DataChannelListener listener) {
    this.session = session;
    callbacks = new ChannelCallbacks(session, listener);
    log = new DropLog(session);
  }

  /** For an owner with more to finish than the association. It calls {@link #end} itself. */
  public void leaveEndToOwner() {
    endsWithAssociation = false;
  }

  @Override
  public DataChannelSession session() {
    return session;
  }

  ChannelSender sender() {
    return requireNonNull(parts).sender;
  }

  SessionCloser ending() {
    return requireNonNull(parts).ending;
  }

  private AssociationHost host() {
    return requireNonNull(parts).host;
  }

  ChannelCloser closer() {
    return requireNonNull(parts).closer;
  }

  @Override
  public void onOpen(Association association) {
    if (!(association instanceof AssociationHandle handle)) {
      throw new IllegalArgumentException("association is not one that a Leadline endpoint made");
    }
    // An owner that ends the session itself may give it another association after the first.
    boolean replaces = parts != null && !endsWithAssociation;
    if (replaces) {
      leaveAssociation();
    }
    List<Runnable> earlyCalls = session.attach(handle, replaces);
    if (earlyCalls == null) {
      refuse(handle);
      return;
    }
    AssociationHost host = handle.host();
    parts =
        new Parts(
            host,
            new ChannelSender(session, host, callbacks),
            new ChannelCloser(session, host, log),
            new SessionCloser(session, host));
    host.setUpperLayer(this);
    if (replaces) {
      session.table.all().forEach(each -> resume(each.channel));
      return;
    }
    session.counters.handshakesCompleted.increment();
    earlyCalls.forEach(Runnable::run);
    session.table.all().forEach(each -> start(each.channel));
    callbacks.call("onOpen", listener -> listener.onOpen(session));
    callbacks.runWaiting();
  }

  /** What the association held has come back as undelivered, and no close can finish on it. */
  private void leaveAssociation() {

    for (ChannelHandle handle : session.table.all()) {
      Channel channel = handle.channel;
      handle.subtract(channel.queued);
      channel.queued = 0;
      channel.dequeued = 0;
      channel.isListed = false;
      if (handle.isClosing() || (channel.state == State.OPEN && !channel.knownToPeer)) {
        finish(channel, false);
      }
    }
  }

  private void resume(Channel channel) {
    if (channel.state == State.OPEN) {
      useStream(channel);
      sender().oweLowMark(channel, false); // Senders may have been turned away meanwhile.
    }
    start(channel);
  }

  private void refuse(AssociationHandle association) {
    CloseReason cancellation = session.cancellation();
    if (cancellation == null) {
      LOG.log(Level.WARNING, "Aborted " + association + ": a DataChannelAdapter serves only one");
      association.abort(ChannelCallbacks.APPLICATION_FAILED);
    } else {
      association.abort(cancellation.kind(), cancellation.message());
    }
  }

  /** Starts a channel that this side has opened, unless that has been done. */
  void start(Channel channel) {
    if (channel.state != State.NEW || host().isFinished()) {
      return;
    }
    ChannelOptions options = channel.handle.options();
    if (channel.id() >= session.streams()) {
      log.log(channel.id(), "closed, since the association has " + session.streams() + " streams");
      closer().close(channel);
    } else if (options.negotiatedId().isEmpty()) {
      useStream(channel);
      host().send(Dcep.open(channel.handle.label(), options).withStream(channel.id()));
    } else {
      useStream(channel);
      channel.knownToPeer = true;
      callbacks.later(() -> callbacks.announce(channel));
    }
  }

  private void useStream(Channel channel) {
    int priority = channel.handle.options().priority();
    int weight = priority == 0 ? ChannelOptions.defaults().priority() : priority;
    host().connection().user.setStreamWeight(channel.id(), weight);
    channel.state = State.OPEN;
  }

  boolean takesMessages() {
    return ending().isOpen() && !host().isFinished() && host().connection().isOpen();
  }

  /** Makes a request of the association. The closing states are looked at when it is answered. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage handles both outcomes.
  CompletableFuture<Void> request(Consumer<CompletableFuture<Void>> call) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    done.whenComplete((unused, failure) -> hasNews = true);
    call.accept(done);
    return done;
  }

  @Override
  public void onMessage(Association association, Message message) {
    if (!isFor(association)) {
      return;
    }
    int id = message.stream();
    Channel channel = channelOf(id, message.ppid());
    callbacks.runWaiting();
    if (session.kick != null) {
      return;
    } else if (message.ppid() == Ppid.DCEP) {
      onDcep(id, channel, message.bytes());
      return;
    }
    ChannelMessage decoded = Ppid.decode(message);
    int limit = session.parameters.receiveLimit();
    if (channel == null) { // RFC 8832, section 6.
      reject(id, null, "no such channel is open; is it pre-negotiated by the peer only?");
    } else if (decoded == null) { // RFC 8831, section 6.6.
      String ppid = Integer.toUnsignedString(message.ppid());
      reject(id, channel, "its PPID, " + ppid + ", is neither text nor binary");
    } else if (decoded.size() > limit) {
      String cause = "a message of " + decoded.size() + " bytes exceeds the limit of " + limit;
      log.drop(id, cause);
      session.abort(CloseReason.Kind.LIMIT_EXCEEDED, cause);
    } else {
      callbacks.announce(channel);
      if (session.kick == null) { // onChannelOpen may have kicked the peer.
        session.counters.onReceived(decoded.size());
        callbacks.onMessage(channel, decoded);
      }
    }
  }

  /** The channel that a message on this stream belongs to. */
  private @Nullable Channel channelOf(int id, int ppid) {
    Channel channel = session.table.get(id);
    if (channel == null) {
      return null;
    }
    start(channel);
    if (channel.incomingIsReset) {
      // The peer reuses the id, so it has seen our reset, and only its answer is missing. What we
      // send on the stream from now on waits for that answer.

      closer().finish(channel, true);
    }
    if (!channel.isBefore(State.CLOSED)) {
      callbacks.runWaiting(); // The listener may give the id to another channel.
      return channelOf(id, ppid);
    }
    hasNews |= !channel.knownToPeer;
    channel.knownToPeer = true;
    channel.peerHasSent = true;
    channel.usedByPeer |= ppid != Ppid.DCEP;
    return channel;
  }

  private void onDcep(int id, @Nullable Channel channel, byte[] message) {
    if (Dcep.isAck(message)) {
      if (channel == null) {
        reject(id, null, "an ACK came, but no such channel is open");
      } else {
        callbacks.announce(channel);
      }
      return;
    }
    Dcep.Open open;
    try {
      open = Dcep.parseOpen(message);
    } catch (IllegalArgumentException malformed) {
      reject(id, channel, requireNonNull(malformed.getMessage()));
      return;
    }
    if (channel == null) {
      accept(id, new ChannelHandle(session, open.label(), open.options()).channel);
    } else {
      reject(id, channel, "an OPEN came for a channel that is open already");
    }
  }

  private void accept(int id, Channel channel) {
    try {
      session.table.add(channel.handle, id, session.streams());
    } catch (IllegalStateException noRoom) {
      reject(id, null, "an OPEN was refused. " + noRoom.getMessage());
      return;
    }
    session.table.onPeerChose(id);
    useStream(channel);
    channel.knownToPeer = true;
    channel.peerHasSent = true;
    host().send(Dcep.ACK.withStream(id));
    callbacks.announce(channel);
  }

  /** Drops a message, and closes its stream. */
  private void reject(int id, @Nullable Channel channel, String cause) {
    log.drop(id, cause);
    if (channel == null) {
      closer().refuse(id);
    } else {
      closer().resetNow(channel);
    }
  }

  @Override
  public void onStreamsReset(Association association, List<Integer> streams) {
    if (isFor(association)) {
      closer().onPeerReset(streams);
    }
  }

  @Override
  public void onUndelivered(Association association, Message message) {
    ChannelMessage decoded = Ppid.decode(message);
    if (decoded == null) {
      undeliveredDcep++;
      return;
    }
    // Only a kick's last message has no owner.
    Channel channel =
        message.context() instanceof Channel owner ? owner : requireNonNull(session.kick).channel();
    if (!channel.isBefore(State.CLOSED)) {
      log.drop(message.stream(), "it is undelivered, and the peer has reused its channel's id");
    } else {
      callbacks.onUndelivered(channel, decoded);
    }
  }

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    if (isFor(association)) {
      callbacks.call("onPathMtuChange", listener -> listener.onPathMtuChange(session, status));
    }
  }

  @Override
  public void onPathMtuEvent(Association association, PathMtuEvent event) {
    if (isFor(association)) {
      callbacks.call("onPathMtuEvent", listener -> listener.onPathMtuEvent(session, event));
    }
  }

  @Override
  public void advance(long now) {
    if (hasNews || closer().deadline <= now) {
      hasNews = false;
      closer().advance(now);
    }
    ending().advance(now);
    sender().slowMembers.advance(now);
    callbacks.runWaiting();
  }

  @Override
  public void afterTurn() {
    callbacks.runWaiting();
    sender().afterTurn();
  }

  @Override
  public long deadline() {
    long closing = Math.min(closer().deadline, ending().deadline());
    return hasNews || callbacks.hasWaiting() ? 0 : Math.min(closing, sender().deadline());
  }

  @Override
  public long memory() {
    return session.table.memory() + closer().memory();
  }

  /** Gives the channel's id back. Its last event follows. */
  void finish(Channel channel, boolean reusable) {
    if (parts != null) {

      parts.sender.forget(channel);
    }
    channel.handle.markClosing();
    channel.state = State.CLOSED;
    callbacks.finishIfDrained(channel);
    session.table.remove(channel.handle, reusable);
    unfinished.add(channel);
    unfinished.removeIf(each -> each.state == State.FINISHED);
  }

  @Override
  public void onClose(Association association, CloseReason cause) {
    if (endsWithAssociation && (parts == null || isFor(association))) {
      end(cause);
    }
  }

  /** Gives the last events, once. If that fails, as for lack of memory, it can be called again. */
  public void end(CloseReason cause) {
    if (reason == null) {
      session.markEnded();
      SessionHandle.Kick kick = session.kick;
      int undelivered = Math.max(0, cause.undeliveredMessages() - undeliveredDcep);
      undelivered += parts == null ? 0 : parts.sender.refusedByClose;
      if (kick != null && (parts == null || !parts.ending.hasSentLast)) {
        undelivered++;
        if (kick.channel().isBefore(State.FINISHED)) {
          callbacks.handBack(kick.channel(), Ppid.encode(kick.last()));
        }
      }
      session.table.all().forEach(each -> finish(each.channel, false));
      // The mailbox is sealed, so whoever is still posting a message will be refused.
      unfinished.stream().filter(each -> each.state == State.CLOSED).forEach(callbacks::finish);
      unfinished.clear();
      callbacks.runWaiting();
      CloseReason last =
          new PlainCloseReason(
              cause.kind(), callbacks.explain(cause), undelivered, cause.isOrdinary());
      callbacks.later(() -> callbacks.call("onClose", target -> target.onClose(session, last)));
      reason = last;
      session.counters.onClose(last, parts != null);
    }
    callbacks.runWaiting();
    session.closed.complete(reason);
  }

  private boolean isFor(Association association) {
    return association.equals(session.association);
  }
}
