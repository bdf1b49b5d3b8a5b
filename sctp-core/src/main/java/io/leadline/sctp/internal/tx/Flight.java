package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.cc.AckSample;
import io.leadline.sctp.internal.cc.DeliveryRate;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Agreement;
import io.leadline.sctp.internal.packet.Sack;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.tx.SentChunk.State;
import io.leadline.sctp.internal.util.Time;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Follows the data on its way: SACKs, losses and the timers that guard it (RFC 9260, sections
 * 6.2.1, 6.3 and 7.2.4). It reports what it learns to congestion control and to MTU discovery.
 */
final class Flight {
  final TailProbe tailProbe = new TailProbe();
  final DeliveryRate rate = new DeliveryRate();
  final ForwardTsn forwardTsn;
  private final Outstanding outstanding;
  private final Ledger ledger;
  private final SendEvents events;
  private final GapBlocks gaps = new GapBlocks();
  private final Recovery recovery = new Recovery();
  private final AckSample ack = new AckSample();
  private final LossDetector detector = new LossDetector();
  private final LongConsumer gapAcked;
  Path path;
  long timeouts;

  /** The first retransmission of a recovery goes whatever the window (section 7.2.4, step 3). */
  boolean fastRetransmitDue;

  private long peerWindow;
  private long retransmitAt = Time.NEVER;
  private boolean sackSinceTimeout;

  /** Chunks up to this one have been on an earlier path, so their acks say nothing of this one. */
  private long lastTsnOfOldPath;

  /** The last TSN sent while the congestion window was the limit. */
  private long limitedTsn;

  /** The chunk that was sent beyond the peer's window to ask for a new one, or 0. */
  private long windowProbeTsn;

  /** Of the chunks that the SACK in hand acknowledges and that were sent once. */
  private long newestSentAt;

  private boolean ackedOnThisPath;
  private int largestPacket;
  private long largestSentAt;

  Flight(
      Outstanding outstanding, Ledger ledger, SendEvents events, Agreement agreement, Path path) {
    this.outstanding = outstanding;
    this.ledger = ledger;
    this.events = events;
    this.path = path;
    this.forwardTsn = new ForwardTsn(outstanding, agreement.interleaving());
    this.peerWindow = Integer.toUnsignedLong(agreement.peer().window());
    this.gapAcked = tsn -> onAcked(outstanding.get(tsn));
  }

  /** What the peer can still take (section 6.2.1). */
  long peerWindow() {
    return Math.max(0, peerWindow - outstanding.unacknowledged());
  }

  long deadline() {
    return Math.min(retransmitAt, Math.min(detector.deadline(), tailProbe.deadline()));
  }

  void setPath(Path newPath, long now) {
    path = newPath;
    lastTsnOfOldPath = outstanding.lastTsn();
    path.congestion().onIdle(Long.MAX_VALUE);
    if (retransmitAt != Time.NEVER) {
      retransmitAt = now + path.rtt().rto();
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
    if (retransmitAt == Time.NEVER || restartTimer) {
      retransmitAt = now + path.rtt().rto(); // Section 6.3.2, R1; section 7.2.4, step 4.
    }
    tailProbe.disarm();
    armTailProbe(now);
  }

  void onSack(Tlv sack, long now) {
    if (!Sack.isWellFormed(sack)) {
      throw AbortException.violation("a SACK is shorter than its contents");
    }
    long before = outstanding.cumulative();
    if (!acknowledgeUpTo(Sack.cumulativeTsn(sack), now)) {
      return;
    }
    long cumulative = outstanding.cumulative();
    gaps.update(sack, cumulative, outstanding.lastTsn(), gapAcked);
    if (!outstanding.isEmpty() && outstanding.get(cumulative + 1).state() == State.ACKED) {
      // The peer has taken back what it reported, or the cumulative TSN would have passed it.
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
      if (peerWindow > oldWindow && probe.state() == State.IN_FLIGHT) {
        outstanding.move(probe, State.LOST); // Dropped for want of room, which is no congestion.
      }
      windowProbeTsn = 0;
    }
    forwardTsn.repeatIfSentBy(now - path.rtt().smoothed());
    finishAck(before, now);
  }

  /** Takes the cumulative TSN of a SHUTDOWN, which says nothing of gaps or the window. */
  void onCumulativeAck(int tsn, long now) {
    long before = outstanding.cumulative();
    if (acknowledgeUpTo(tsn, now)) {
      finishAck(before, now);
    }
  }

  /** Packets above this size are known to have been dropped for it, which is no congestion. */
  void onSizeRefused(int limit, long now) {
    List<SentChunk> refused = new ArrayList<>();
    for (SentChunk chunk = outstanding.oldestInFlight();
        chunk != null;
        chunk = outstanding.later(chunk)) {
      if (chunk.packetSize > limit) {
        refused.add(chunk);
      }
    }
    for (SentChunk chunk : refused) {
      if (chunk.state() == State.IN_FLIGHT) {
        markLost(chunk, now);
      }
    }
  }

  void runTimers(long now) {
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
    newestSentAt = -1;
    largestPacket = 0;
    ackedOnThisPath = false;
    while (outstanding.cumulative() < tsn) {
      SentChunk chunk = outstanding.get(outstanding.cumulative() + 1);
      onAcked(chunk);
      if (chunk.endsMessage && !outstanding.owner(chunk.tsn).abandoned) {
        ledger.onAcknowledged(outstanding.owner(chunk.tsn));
      }
      outstanding.removeFirst();
    }
    return true;
  }

  private void onAcked(SentChunk chunk) {
    if (chunk.state() == State.LOST) {
      onFalseLoss(chunk.tsn);
    } else if (chunk.state() != State.IN_FLIGHT) {
      return;
    }
    outstanding.move(chunk, State.ACKED);
    ack.bytes += chunk.wireSize;
    rate.onAcked(chunk, chunk.wireSize);
    detector.onAcked(chunk, ack.now, path.rtt());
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
    if (outstanding.get(tsn).state() == State.ACKED) {
      outstanding.move(outstanding.get(tsn), State.LOST);
    }
  }

  private void onFalseLoss(long tsn) {
    if (recovery.onFalseLoss(tsn)) {
      path.congestion().undo();
      events.onCongestion(SendEvents.Congestion.UNDO);
      detector.onSpuriousRecovery();
    }
  }

  private void finishAck(long cumulativeBefore, long now) {
    boolean advanced = outstanding.cumulative() > cumulativeBefore;
    if (newestSentAt >= 0) {
      path.sampleRtt(now - newestSentAt);
      path.discovery().onPacketAcked(largestPacket, largestSentAt);
    }
    if (tailProbe.repairedALoss(outstanding.cumulative())) {
      path.congestion().onCongestion(now);
      events.onCongestion(SendEvents.Congestion.LOSS);
    }
    detectLosses(now);
    if (ack.bytes > 0) {
      ack.rtt = newestSentAt >= 0 ? now - newestSentAt : -1;
      ack.smoothedRtt = path.rtt().smoothed();
      ack.inFlight = outstanding.inFlight();
      ack.inRecovery |= recovery.isActive(outstanding.cumulative());
      ack.minimumRtt = path.rtt().minimum();
      rate.finish(ack);
      path.congestion().onAck(ack);
      ack.lostBytes = 0;
    }
    if (advanced) { // Section 6.3.2, R2 and R3.
      retransmitAt = outstanding.isEmpty() ? Time.NEVER : now + path.rtt().rto();
    }
    if (advanced || ack.bytes > 0) {
      events.onProgress(ackedOnThisPath || lastTsnOfOldPath == 0, now);
      tailProbe.onProgress();
      armTailProbe(now);
    }
  }

  private void detectLosses(long now) {
    while (true) {
      boolean inRecovery = recovery.isActive(outstanding.cumulative());
      SentChunk chunk = detector.nextLost(outstanding, inRecovery, path.rtt(), now);
      if (chunk == null) {
        return;
      }
      ack.lostBytes += chunk.wireSize;
      if (chunk.firstInPacket) {
        path.discovery().onPacketLost(chunk.packetSize, chunk.sentAt, now);
      }
      if (recovery.onLoss(chunk.tsn, outstanding)) {
        path.congestion().onCongestion(now);
        events.onCongestion(SendEvents.Congestion.LOSS);
        detector.onRecovery();
        tailProbe.onLossAnswered();
        fastRetransmitDue = true;
      }
      markLost(chunk, now);
    }
  }

  /** Section 6.3.3. */
  private void onRetransmissionTimeout(long now) {
    // Section 6.1: a peer that answers with a closed window is neither gone nor congested.
    boolean windowClosed = isProbingWindow() && sackSinceTimeout;
    sackSinceTimeout = false;
    if (!windowClosed) {
      timeouts++;
      reportStall(now);
      path.congestion().onTimeout(now);
      events.onCongestion(SendEvents.Congestion.TIMEOUT);
      recovery.onTimeout(outstanding);
    }
    // A chunk that needs IP fragments has its own, quicker limit: see Oversize.
    boolean oversize = Oversize.applies(outstanding.get(outstanding.cumulative() + 1), path);
    if (!oversize) {
      path.rtt().backOff();
    }
    tailProbe.stop();
    for (SentChunk chunk = outstanding.oldestInFlight();
        chunk != null;
        chunk = outstanding.oldestInFlight()) {
      markLost(chunk, now);
    }
    forwardTsn.repeatIfSentBy(now);
    retransmitAt = now + path.rtt().rto();
    if (!windowClosed && !oversize) {
      events.onTimeout(now);
    }
  }

  private void markLost(SentChunk chunk, long now) {
    if (ledger.mayRetransmit(chunk, now)) {
      outstanding.move(chunk, State.LOST);
    } else {
      ledger.abandon(outstanding.owner(chunk.tsn));
    }
  }

  /** The oldest packet is the one whose answer is most overdue. */
  private void reportStall(long now) {
    SentChunk oldest = outstanding.oldestInFlight();
    if (oldest != null) {
      path.discovery().onStall(oldest.packetSize, now);
    }
  }

  private boolean isProbingWindow() {
    return !outstanding.isEmpty() && peerWindow < outstanding.unacknowledged();
  }

  private void armTailProbe(long now) {
    if (!outstanding.isEmpty() && windowProbeTsn <= outstanding.cumulative()) {
      tailProbe.arm(now, path.rtt(), outstanding.inFlight() <= path.discovery().packetSize());
    }
  }
}
