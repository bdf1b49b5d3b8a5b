package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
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
  private @Nullable PausedChannels paused;

  /** Closed channels whose last event waits for a message that another thread is posting. */
  private final List<Channel> unfinished = new ArrayList<>(0);

  private boolean endsWithAssociation = true;

  /** Whether something has happened that a closing state may be waiting for. */
  private boolean hasNews;

  private int undeliveredDcep;

  /** Why the session is ending, and whether this side's user had asked for that. */
  private @Nullable CloseReason cause;

  private boolean isEndedHere;

  /** What the listener is told. */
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
    host.connection().user.onGap(id -> onGap(session.table.get(id)));
    if (replaces) {
      session.table.all().forEach(each -> resume(each.channel));
      resumeReading();
      callbacks.runWaiting();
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
    sender().releaseAll();
    for (ChannelHandle handle : session.table.all()) {
      Channel channel = handle.channel;
      channel.feed = null;
      channel.giveUpBatches();
      handle.gate.subtract(channel.queued);
      channel.queued = 0;
      channel.dequeued = 0;
      channel.isListed = false;
      if (handle.isClosing()
          || channel.resetIsUnread
          || (channel.state == State.OPEN && !channel.knownToPeer)) {
        finish(channel, false);
      } else if (channel.state == State.OPEN) {
        callbacks.later(() -> onGap(channel)); // Nothing tells what the peer had yet to deliver.
      }
    }
  }

  private void resume(Channel channel) {
    if (channel.state == State.OPEN) {
      useStream(channel);
      sender().oweLowMark(channel, false); // Senders may have been turned away meanwhile.
    }
    start(channel);
    channel.handle.repeatFlushes();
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
      String why = "a message of " + decoded.size() + " bytes exceeds the limit of " + limit;
      log.drop(id, why);
      session.abort(CloseReason.Kind.LIMIT_EXCEEDED, why);
    } else {
      callbacks.announce(channel);
      deliver(channel, decoded);
    }
  }

  /** A gap behind the peer's reset is not of this channel. */
  private void onGap(@Nullable Channel channel) {
    if (channel != null
        && channel.handle.isReliable()
        && !channel.incomingIsReset
        && !channel.resetIsUnread) {
      deliver(channel, ChannelReader.GAP);
    }
  }

  private void deliver(Channel channel, ChannelMessage message) {
    if (channel.unread != null || channel.handle.isPaused()) {
      paused = paused == null ? new PausedChannels(session, callbacks, host()) : paused;
      paused.hold(channel, message);
    } else if (session.kick == null) { // onChannelOpen may have kicked the peer.
      callbacks.onMessage(channel, message);
    }
  }

  /** The pause of a channel, or of the session, has ended. */
  void resumeReading() {
    if (paused != null) {
      callbacks.later(paused::resume);
    }
  }

  /** The channel that a message on this stream belongs to. */
  private @Nullable Channel channelOf(int id, int ppid) {
    Channel channel = session.table.get(id);
    if (channel == null) {
      return null;
    }
    start(channel);
    if (channel.resetIsUnread) {
      closer().takeReset(channel); // Nothing can wait behind a reset, once the id is used again.
    }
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
    channel.isPeers = true;
    useStream(channel);
    channel.knownToPeer = true;
    channel.peerHasSent = true;
    host().send(Dcep.ACK.withStream(id));
    callbacks.announce(channel);
  }

  /** Drops a message, and closes its stream. */
  private void reject(int id, @Nullable Channel channel, String why) {
    log.drop(id, why);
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
      // The reason of the end counts only what the end has cost.
      undeliveredDcep += host().connection().isOpen() ? 0 : 1;
      return;
    }
    Channel channel = senderOf(message);
    if (!channel.isBefore(State.CLOSED)) {
      log.drop(message.stream(), "it is undelivered, and the peer has reused its channel's id");
    } else {
      callbacks.onUndelivered(channel, decoded);
    }
  }

  /** Only a kick's last message has no context. */
  private Channel senderOf(Message message) {
    Object owner =
        message.context() instanceof Feed.Update update ? update.batch : message.context();
    return owner instanceof Batch batch ? batch.channel : requireNonNull(session.kick).channel();
  }

  void completeFlush(CompletableFuture<Void> flush, boolean hasLost) {
    callbacks.later(() -> ChannelWaiters.complete(flush, hasLost ? loss() : null));
  }

  /** What a flush fails with. */
  SctpException loss() {
    return cause != null
        ? new SctpException(cause)
        : PlainCloseReason.failure(
            CloseReason.Kind.LOCAL_ABORT, "the channel's messages were not all delivered");
  }

  /** Why a channel has closed, as its {@link ChannelReader} is told. */
  CloseReason reasonOf(Channel channel) {
    if (channel.handle.hasMissed) {
      return ChannelReader.MISSED;
    }
    // A kick discards the messages that are ahead of the peer's reset.
    if (session.kick == null && (channel.incomingIsReset || channel.resetIsUnread)) {
      return new PlainCloseReason(CloseReason.Kind.SHUTDOWN, "the channel has closed", 0);
    }
    return cause == null || (cause.isGraceful() && isEndedHere)
        ? new PlainCloseReason(
            CloseReason.Kind.LOCAL_ABORT, "the channel was closed on this side only", 0)
        : cause;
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
    sender().advance(now);
    callbacks.runWaiting();
  }

  @Override
  public void afterTurn() {
    if (paused != null && host().connection().isClosed()) {
      resumeReading(); // Now, while an answer to those messages still comes back as undelivered.
    }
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
    return session.table.memory() + closer().memory() + session.uncountedUnread();
  }

  /** Gives the channel's id back. Its last event follows. */
  void finish(Channel channel, boolean reusable) {
    if (parts != null) {
      parts.sender.forget(channel);
    }
    channel.handle.markClosing();
    channel.state = State.CLOSED;
    if (channel.unread != null) {
      callbacks.later(() -> requireNonNull(paused).deliver(channel));
    }
    callbacks.finishIfDrained(channel);
    session.table.remove(channel.handle, reusable);
    unfinished.add(channel);
    unfinished.removeIf(each -> each.state == State.FINISHED);
  }

  @Override
  public void onClose(Association association, CloseReason why) {
    if (endsWithAssociation && (parts == null || isFor(association))) {
      end(why);
    }
  }

  /** Gives the last events, once. If that fails, as for lack of memory, it can be called again. */
  public void end(CloseReason why) {
    if (reason == null) {
      isEndedHere |= cause == null && session.isClosing();
      cause = why;
      session.markEnded();
      if (parts != null) {
        parts.sender.releaseAll();
      }
      SessionHandle.Kick kick = session.kick;
      int undelivered = Math.max(0, why.undeliveredMessages() - undeliveredDcep);
      undelivered += parts == null ? 0 : parts.sender.refusedByClose;
      if (kick != null && (parts == null || !parts.ending.hasSentLast)) {
        undelivered++;
        if (kick.channel().isBefore(State.FINISHED)) {
          callbacks.handBack(kick.channel(), Ppid.encode(kick.last()));
        }
      }
      session.table.all().forEach(each -> finish(each.channel, false));
      callbacks.runWaiting();
      // The mailbox is sealed, so whoever is still posting a message will be refused.
      unfinished.stream().filter(each -> each.state == State.CLOSED).forEach(callbacks::finish);
      unfinished.clear();
      callbacks.runWaiting();
      CloseReason last =
          new PlainCloseReason(why.kind(), callbacks.explain(why), undelivered, why.isOrdinary());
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
