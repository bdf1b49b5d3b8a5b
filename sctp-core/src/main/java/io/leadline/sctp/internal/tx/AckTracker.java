package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.cc.AckSample;
import io.leadline.sctp.internal.cc.DeliveryCounter;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.NegotiatedParameters;
import io.leadline.sctp.internal.packet.Sack;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.SctpPath;
import io.leadline.sctp.internal.tx.SentChunk.ChunkState;
import io.leadline.sctp.internal.util.Time;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Takes SACKs, finds losses and runs the retransmission timers (RFC 9260, sections 6.2.1, 6.3 and
 * 7.2.4). It reports what it learns to congestion control and to MTU discovery.
 */
public final class AckTracker {
  final TailProbe tailProbe = new TailProbe();
  final DeliveryCounter delivery = new DeliveryCounter();
  final OversizeChunkLimit oversize = new OversizeChunkLimit();
  final ForwardTsn forwardTsn;
  private final OutstandingChunks outstanding;
  private final UnsettledMessages messages;
  private final SendEvents events;
  private final GapBlocks gaps = new GapBlocks();
  private final FastRecovery recovery = new FastRecovery();
  private final AckSample ack = new AckSample();
  private final LossDetector detector = new LossDetector();
  private final LongConsumer gapAcked;
  SctpPath path;
  public long timeouts;

  /** The first retransmission of a recovery goes whatever the window (section 7.2.4, step 3). */
  boolean fastRetransmitDue;

  /** T3-rtx has expired, and nothing has been acknowledged since. */
  boolean timedOut;

  /** When T3-rtx expires. */
  long retransmitAt = Time.NEVER;

  private long peerWindow;

  private boolean sackSinceTimeout;

  /** Chunks up to this one have been on an earlier path, so their acks say nothing of this one. */
  private long lastTsnOfOldPath;

  /** The last TSN sent while the congestion window was the limit. */
  private long limitedTsn;

  /** The chunk that was sent beyond the peer's window to ask for a new one, or 0. */
  private long windowProbeTsn;

  /** These describe the chunks that the current SACK acknowledges and that were sent only once. */
  private long newestSentAt;

  private boolean ackedOnThisPath;
  private int largestPacket;
  private long largestSentAt;

  AckTracker(
      OutstandingChunks outstanding,
      UnsettledMessages messages,
      SendEvents events,
      NegotiatedParameters negotiated,
      SctpPath path) {
    this.outstanding = outstanding;
    this.messages = messages;
    this.events = events;
    this.path = path;
    this.forwardTsn =
        new ForwardTsn(outstanding, negotiated.interleaving(), negotiated.isOtherStackOverDtls());
    this.peerWindow = Integer.toUnsignedLong(negotiated.peer().window());
    this.gapAcked = tsn -> onAcked(outstanding.get(tsn));
  }

  /** What the peer can still take (section 6.2.1). */
  public long peerWindow() {
    return Math.max(0, peerWindow - outstanding.unacknowledged());
  }

  long deadline() {
    return Math.min(retransmitAt, Math.min(detector.deadline(), tailProbe.deadline()));
  }

  public void setPath(SctpPath newPath, long now) {
    path = newPath;
    timedOut = false;
    lastTsnOfOldPath = outstanding.lastTsn();
    path.congestion.onIdle(Long.MAX_VALUE);
    if (retransmitAt != Time.NEVER) {
      retransmitAt = now + path.rtt.rto();
    }
  }

  void onWindowLimited() {
    limitedTsn = outstanding.lastTsn();
  }

  void onWindowProbe(long tsn) {
    windowProbeTsn = tsn;
  }

  /** A packet with DATA or FORWARD TSN has left. */
  void onPacketSent(long now, boolean restartTimer) {
    // After a timeout the timer runs on, or early retransmissions could put it off for ever.
    if (retransmitAt == Time.NEVER || (restartTimer && !timedOut)) {
      retransmitAt = now + path.rtt.rto(); // Section 6.3.2, R1; section 7.2.4, step 4.
    }
    tailProbe.disarm();
    armTailProbe(now);
  }

  /** The peer has answered something, so the path works in both directions. */
  public void onAnswer() {
    oversize.answered = true;
  }

  public void onSack(Tlv sack, long now) {
    onAnswer();
    if (!Sack.isWellFormed(sack)) {
      throw AbortException.violation("a SACK is shorter than its contents");
    }
    long before = outstanding.cumulative();
    if (!acknowledgeUpTo(Sack.cumulativeTsn(sack), now)) {
      return;
    }
    long cumulative = outstanding.cumulative();
    gaps.update(sack, cumulative, outstanding.lastTsn(), gapAcked);
    if (!outstanding.isEmpty() && outstanding.get(cumulative + 1).state() == ChunkState.ACKED) {
      // The next chunk was reported in a gap block, yet the cumulative TSN has not passed it. So
      // the peer has reneged: it has thrown away data that it had reported.
      gaps.forEachUnreported(cumulative + 1, outstanding.lastTsn(), this::onReneged);
    }
    for (int i = 0; i < Sack.duplicateCount(sack); i++) {
      long tsn = Serial.nearest(Sack.duplicate(sack, i), cumulative);
      if (!tailProbe.onDuplicate(tsn)) {
        onFalseLoss(tsn);
      }
    }
    long oldWindow = peerWindow;
    peerWindow = Sack.window(sack);
    sackSinceTimeout = true;
    if (windowProbeTsn > cumulative && peerWindow >= outstanding.unacknowledged()) {
      SentChunk probe = outstanding.get(windowProbeTsn);
      if (peerWindow > oldWindow && probe.state() == ChunkState.IN_FLIGHT) {
        outstanding.move(probe, ChunkState.LOST); // The peer had no room; it is not congestion.
      }
      windowProbeTsn = 0;
    }
    forwardTsn.repeatIfSentBy(now - path.rtt.smoothed());
    finishAck(before, now);
  }

  /** Takes the cumulative TSN of a SHUTDOWN, which says nothing of gaps or the window. */
  public void onCumulativeAck(int tsn, long now) {
    long before = outstanding.cumulative();
    if (acknowledgeUpTo(tsn, now)) {
      finishAck(before, now);
    }
  }

  /**
   * Sends again what went in packets above {@code limit} bytes. The path has refused them for their
   * size, so congestion control is not told.
   */
  public void onSizeRefused(int limit, long now) {
    List<SentChunk> refused = new ArrayList<>();
    for (SentChunk chunk = outstanding.oldestInFlight();
        chunk != null;
        chunk = outstanding.later(chunk)) {
      if (chunk.packetSize > limit) {
        refused.add(chunk);
      }
    }
    for (SentChunk chunk : refused) {
      if (chunk.state() == ChunkState.IN_FLIGHT) {
        markLost(chunk, now);
      }
    }
  }

  /** Whether the peer has stated a window that holds not even half a packet of the base size. */
  public boolean isRefused() {
    return 2 * peerWindow < path.discovery.safeSize();
  }

  /** Whether a timer has expired, and nothing has been acknowledged since. */
  public boolean isStalled() {
    return timedOut || tailProbe.isUnanswered();
  }

  /** If {@link #isStalled}, sends one packet again now. The timer keeps running. */
  public void retransmitEarly(long now) {
    if (timedOut) {
      markAllLost(now);
    } else if (isStalled()) {
      skipExpired(now);
      tailProbe.onExpired();
      forwardTsn.repeatIfSentBy(now);
    }
  }

  public void runTimers(long now) {
    if (now >= detector.deadline()) {
      detectLosses(now);
    }
    if (now >= retransmitAt) {
      onRetransmissionTimeout(now);
    } else if (now >= tailProbe.deadline()) {
      tailProbe.onExpired();
      forwardTsn.repeatIfSentBy(now);
      reportStall(now);
    }
  }

  /** Returns false for an acknowledgement that is out of date (section 6.2.1, D i). */
  private boolean acknowledgeUpTo(int wireTsn, long now) {
    long tsn = Serial.nearest(wireTsn, outstanding.cumulative());
    if (tsn > outstanding.lastTsn()) {
      throw AbortException.violation("the peer acknowledges a TSN that was never sent");
    } else if (tsn < outstanding.cumulative()) {
      return false;
    }
    ack.now = now;
    ack.bytes = 0;
    ack.inRecovery = recovery.isActive(tsn);
    ack.windowLimited = outstanding.cumulative() < limitedTsn;
    ack.backlogged = messages.hasUnsent();
    newestSentAt = -1;
    largestPacket = 0;
    ackedOnThisPath = false;
    while (outstanding.cumulative() < tsn) {
      SentChunk chunk = outstanding.get(outstanding.cumulative() + 1);
      onAcked(chunk);
      if (chunk.endsMessage && !outstanding.owner(chunk.tsn).abandoned) {
        messages.onAcknowledged(outstanding.owner(chunk.tsn));
      }
      outstanding.removeFirst();
    }
    return true;
  }

  private void onAcked(SentChunk chunk) {
    // What crossed a path that has since failed must not enlarge this one's window.
    boolean elsewhere = chunk.state() == ChunkState.LOST && chunk.tsn <= lastTsnOfOldPath;
    if (chunk.state() == ChunkState.LOST) {
      onFalseLoss(chunk.tsn);
    } else if (chunk.state() != ChunkState.IN_FLIGHT) {
      return;
    }
    outstanding.move(chunk, ChunkState.ACKED);
    if (chunk.endsMessage) {
      outstanding.owner(chunk.tsn).onArrived();
    }
    if (!elsewhere) {
      ack.bytes += chunk.wireSize;
      delivery.onAcked(chunk, chunk.wireSize);
    }
    detector.onAcked(chunk, ack.now, path.rtt);
    ackedOnThisPath |= chunk.tsn > lastTsnOfOldPath;
    // Section 6.3.1, C5: of a chunk sent twice, either copy may have arrived.
    if (chunk.transmissions == 1 && chunk.tsn > lastTsnOfOldPath) {
      newestSentAt = Math.max(newestSentAt, chunk.sentAt);
      if (chunk.packetSize >= largestPacket) {
        largestPacket = chunk.packetSize;
        largestSentAt = chunk.sentAt;
      }
    }
  }

  private void onReneged(long tsn) {
    if (outstanding.get(tsn).state() == ChunkState.ACKED) {
      outstanding.move(outstanding.get(tsn), ChunkState.LOST);
    }
  }

  private void onFalseLoss(long tsn) {
    if (recovery.onFalseLoss(tsn)) {
      path.congestion.undo();
      events.onCongestion(SendEvents.CongestionSignal.UNDO);
      detector.onSpuriousRecovery(ack.now);
    }
  }

  private void finishAck(long cumulativeBefore, long now) {
    boolean advanced = outstanding.cumulative() > cumulativeBefore;
    if (newestSentAt >= 0) {
      if (ack.bytes < largestPacket && now - newestSentAt <= path.rtt.probeTimeout()) {
        tailProbe.onPromptAnswer();
      }
      path.sampleRtt(now - newestSentAt, now);
      path.discovery.onPacketAcked(largestPacket, largestSentAt);
    }
    if (tailProbe.repairedALoss(outstanding.cumulative())) {
      path.congestion.onCongestion(now);
      events.onCongestion(SendEvents.CongestionSignal.LOSS);
    }
    detectLosses(now);
    if (ack.bytes > 0) {
      ack.rtt = newestSentAt >= 0 ? now - newestSentAt : -1;
      ack.smoothedRtt = path.rtt.smoothed();
      ack.inRecovery |= recovery.isActive(outstanding.cumulative());
      ack.minRtt = path.rtt.recentMinimum();
      delivery.finish(ack);
      path.estimate.onAck(ack);
      path.congestion.onAck(ack);
    }
    if (advanced) { // Section 6.3.2, R2 and R3.
      retransmitAt = outstanding.isEmpty() ? Time.NEVER : now + path.rtt.rto();
    }
    if (advanced || ack.bytes > 0) {
      timedOut = false;
      events.onProgress(ackedOnThisPath || lastTsnOfOldPath == 0, now);
      tailProbe.onProgress();
      armTailProbe(now);
    }
  }

  private void detectLosses(long now) {
    while (true) {
      boolean inRecovery = recovery.isActive(outstanding.cumulative());
      SentChunk chunk = detector.nextLost(outstanding, inRecovery, path.rtt, now);
      if (chunk == null) {
        return;
      }
      onLoss(chunk, now);
    }
  }

  private void onLoss(SentChunk chunk, long now) {
    delivery.onLost(chunk.order, chunk.wireSize);
    if (chunk.firstInPacket) {
      path.discovery.onPacketLost(chunk.packetSize, chunk.sentAt, now);
    }
    if (recovery.onLoss(chunk.tsn, outstanding)) {
      path.congestion.onCongestion(now);
      events.onCongestion(SendEvents.CongestionSignal.LOSS);
      detector.onRecovery();
      tailProbe.onLossAnswered();
      fastRetransmitDue = true;
    }
    markLost(chunk, now);
  }

  /** Section 6.3.3. */
  private void onRetransmissionTimeout(long now) {
    // Section 6.1: a peer that answers with a closed window is neither gone nor congested.
    boolean windowClosed = isProbingWindow() && sackSinceTimeout;
    sackSinceTimeout = false;
    if (!windowClosed) {
      timeouts++;
      reportStall(now);
      if (!timedOut) { // RFC 5681, section 3.1: a repeated timeout keeps ssthresh.
        path.congestion.onTimeout(now);
        events.onCongestion(SendEvents.CongestionSignal.TIMEOUT);
      }
      recovery.onTimeout(outstanding);
      timedOut = true;
      fastRetransmitDue = false;
    }
    // A chunk that needs IP fragments has its own, quicker limit: see OversizeChunkLimit.
    boolean oversize =
        OversizeChunkLimit.applies(outstanding.get(outstanding.cumulative() + 1), path);
    if (!oversize) {
      path.rtt.backOff();
    }
    tailProbe.stop();
    markAllLost(now);
    retransmitAt = now + path.rtt.rto();
    if (!windowClosed && !oversize) {
      events.onTimeout(now);
    }
  }

  /** Once not even a delayed SACK can come, ordered messages need not wait behind expired ones. */
  private void skipExpired(long now) {
    SentChunk chunk = outstanding.oldestInFlight();
    if (chunk != null && now - chunk.sentAt > path.rtt.smoothed() + TailProbe.PEER_SACK_DELAY) {
      while (chunk != null && !messages.mayRetransmit(chunk, now)) {
        onLoss(chunk, now);
        chunk = outstanding.oldestInFlight();
      }
    }
  }

  private void markAllLost(long now) {
    for (SentChunk chunk = outstanding.oldestInFlight();
        chunk != null;
        chunk = outstanding.oldestInFlight()) {
      markLost(chunk, now);
    }
    forwardTsn.repeatIfSentBy(now);
  }

  private void markLost(SentChunk chunk, long now) {
    if (messages.mayRetransmit(chunk, now)) {
      outstanding.move(chunk, ChunkState.LOST);
    } else {
      messages.abandon(outstanding.owner(chunk.tsn));
    }
  }

  /** Tells MTU discovery the size of the oldest unanswered packet, which may be too large. */
  private void reportStall(long now) {
    SentChunk oldest = outstanding.oldestInFlight();
    if (oldest != null) {
      path.discovery.onStall(oldest.packetSize, now);
    }
  }

  private boolean isProbingWindow() {
    return !outstanding.isEmpty() && peerWindow < outstanding.unacknowledged();
  }

  private void armTailProbe(long now) {
    if (!outstanding.isEmpty() && windowProbeTsn <= outstanding.cumulative()) {
      tailProbe.arm(now, path.rtt, outstanding.inFlight() <= path.discovery.packetSize());
    }
  }
}
