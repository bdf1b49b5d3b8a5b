package io.leadline.sctp.internal.tx;

import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.cc.CongestionControl;
import io.leadline.sctp.internal.packet.Agreement;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.util.Time;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Fills packets with DATA, as the windows and the pacer allow (RFC 9260, section 6.1).
 *
 * <p>A chunk that has a TSN cannot be cut again. So no chunk is larger than fits a base-size
 * packet, and larger packets hold several: when the path shrinks, the same chunks are repacked.
 */
public final class Sender {
  private final SendQueue queue;
  private final Outstanding outstanding;
  private final Ledger ledger;
  private final Flight flight;
  private final SendEvents events;
  private final Oversize oversize = new Oversize();
  private final DataChunk header = new DataChunk();
  private final boolean interleaved;
  private final boolean partialReliability;
  private final int headerSize;
  private int streamCount;
  private long retransmissions;
  private long lastSentAt;
  private boolean paced;
  private boolean changingPath;
  private boolean held;
  private int safeSizeElsewhere = Integer.MAX_VALUE;

  /** Of the packet being filled. */
  private int chunksInPacket;

  private boolean resentFirst;

  public Sender(SctpOptions options, Agreement agreement, Path path, SendEvents events) {
    long peerWindow = Integer.toUnsignedLong(agreement.peer().window());
    this.interleaved = agreement.interleaving();
    this.partialReliability = agreement.partialReliability();
    this.headerSize = DataChunk.headerSize(interleaved);
    this.streamCount = agreement.outboundStreams();
    this.events = events;
    this.queue = new SendQueue(options.scheduler(), interleaved, peerWindow);
    this.outstanding = new Outstanding(Serial.first(agreement.local().tsn()));
    this.ledger = new Ledger(queue, outstanding, events, partialReliability);
    this.flight = new Flight(outstanding, ledger, events, agreement, path);
  }

  public void send(Message message, long now) {
    ledger.accept(message, now);
  }

  public void flush(CompletableFuture<Void> done) {
    ledger.flushes.add(done);
  }

  public void onSack(Tlv sack, long now) {
    flight.onSack(sack, now);
  }

  public void onCumulativeAck(int tsn, long now) {
    flight.onCumulativeAck(tsn, now);
  }

  /** Sends again what went in packets above {@code limit} bytes, which the path has refused. */
  public void onSizeRefused(int limit, long now) {
    flight.onSizeRefused(limit, now);
  }

  public void runTimers(long now) {
    flight.runTimers(now);
  }

  public long deadline() {
    return Math.min(flight.deadline(), paced ? flight.path.pacer().resumeAt() : Time.NEVER);
  }

  /** Whether {@link #write} has something that may leave now. */
  public boolean isReady(long now) {
    paced = false;
    boolean hasLost = nextLost(now) != null;
    boolean hasNew = !hasLost && nextNew(now) != null;
    if (!hasLost && !hasNew && outstanding.inFlight() < flight.path.congestion().window()) {
      flight.rate.onApplicationLimited(outstanding.inFlight());
    }
    if (partialReliability && flight.forwardTsn.isDue()) {
      return true;
    } else if (flight.tailProbe.isDue() && !hasLost && !hasNew && tailChunk(now) == null) {
      flight.tailProbe.disarm();
    }
    return flight.tailProbe.isDue() || ((hasLost || hasNew) && windowAllows(hasLost, now));
  }

  /** Adds to the packet, after {@link #isReady}. An empty packet takes a chunk of any size. */
  public void write(PacketWriter out, long now) {
    PathMtuDiscovery discovery = flight.path.discovery();
    chunksInPacket = 0;
    resentFirst = false;
    boolean skipping = partialReliability && flight.forwardTsn.isDue();
    boolean skipped =
        skipping && flight.forwardTsn.write(out, discovery.safeSize() - out.size(), now);
    if (!skipping || flight.tailProbe.isDue() || windowAllows(false, now)) {
      writeData(out, now);
    }
    SentChunk chunk = outstanding.newestInFlight();
    for (int left = chunksInPacket;
        left > 0 && chunk != null;
        left--, chunk = outstanding.earlier(chunk)) {
      chunk.packetSize = out.size();
      chunk.firstInPacket = left == 1;
    }
    if (chunksInPacket > 0) {
      lastSentAt = now;
      flight.fastRetransmitDue = false;
      flight.path.pacer().onSent(out.size());
    }
    if (chunksInPacket > 0 || skipped) {
      flight.onPacketSent(now, resentFirst && !flight.tailProbe.isDue());
    }
  }

  private void writeData(PacketWriter out, long now) {
    for (SentChunk lost = nextLost(now); lost != null; lost = nextLost(now)) {
      if (!resend(lost, out, now)) {
        return;
      }
    }
    OutMessage message = nextNew(now);
    SentChunk tail =
        message == null && chunksInPacket == 0 && flight.tailProbe.isDue() ? tailChunk(now) : null;
    if (tail != null && resend(tail, out, now)) {
      flight.tailProbe.onRepeated(tail.tsn, outstanding.lastTsn());
    }
    while (message != null && cut(message, out, now)) {
      message = nextNew(now);
    }
  }

  private boolean windowAllows(boolean retransmission, long now) {
    Path path = flight.path;
    CongestionControl congestion = path.congestion();
    if (retransmission && flight.fastRetransmitDue) {
      return true;
    }
    if (outstanding.isEmpty() && now - lastSentAt >= path.rtt().rto()) {
      congestion.onIdle((now - lastSentAt) / path.rtt().rto());
      lastSentAt = now;
    }
    int packetSize = path.discovery().packetSize();
    congestion.setPacketSize(packetSize);
    if (outstanding.inFlight() < congestion.window()) {
      double rate = congestion.pacingRate(path.rtt().smoothed());
      if (path.pacer().mayRelease(now, rate, packetSize)) {
        return true;
      }
      paced = true;
    }
    if (2 * outstanding.inFlight() >= congestion.window()) {
      flight.onWindowLimited();
    }
    return false;
  }

  private @Nullable SentChunk nextLost(long now) {
    SentChunk chunk = outstanding.firstLost();
    while (chunk != null && !ledger.mayRetransmit(chunk, now)) {
      ledger.abandon(outstanding.owner(chunk.tsn));
      chunk = outstanding.firstLost();
    }
    return chunk;
  }

  /** The next message to cut from, if the peer has room for its next chunk. */
  private @Nullable OutMessage nextNew(long now) {
    int maxChunk = maxChunk();
    OutMessage message = queue.peek(maxChunk);
    while (message != null && ledger.isExpired(message, now)) {
      ledger.abandon(message);
      message = queue.peek(maxChunk);
    }
    if (message == null || held || changingPath || outstanding.isFull()) {
      return null;
    }
    // Section 6.1, rule A: with nothing outstanding, one chunk may probe a closed window.
    boolean fits = Math.min(message.remaining(), maxChunk) <= flight.peerWindow();
    return fits || outstanding.unacknowledged() == 0 ? message : null;
  }

  private @Nullable SentChunk tailChunk(long now) {
    SentChunk chunk = outstanding.newestInFlight();
    return chunk != null && ledger.mayRetransmit(chunk, now) ? chunk : null;
  }

  private boolean resend(SentChunk chunk, PacketWriter out, long now) {
    if (chunk.wireSize > out.room() && !out.isEmpty()) {
      return false;
    }
    if (chunk.tsn == outstanding.cumulative() + 1) {
      resentFirst = true;
      if (chunk.wireSize > out.room() && Oversize.applies(chunk, flight.path)) {
        oversize.onSending(chunk, flight.path.discovery().status().pmtu(), now);
      }
    }
    retransmissions++;
    transmit(chunk, true, out, now);
    return true;
  }

  private boolean cut(OutMessage message, PacketWriter out, long now) {
    int room = out.room() - headerSize;
    int length = Math.min(message.remaining(), Math.min(maxChunk(), room));
    // A small message waits for the next packet, rather than depend on two.
    if (length <= 0
        || (message.offset == 0
            && length < message.remaining()
            && message.remaining() <= maxChunk())) {
      return false;
    }
    long peerWindow = flight.peerWindow();
    SentChunk chunk = outstanding.add(message, length, headerSize + Tlv.padded(length));
    queue.onCut(message, length);
    events.onDequeued(message.stream.id, length);
    if (length > peerWindow) {
      flight.onWindowProbe(chunk.tsn);
    }
    // Section 6.1: ask for a SACK at once if this may be the last chunk for now.
    boolean last =
        !queue.hasTurns()
            || peerWindow - length < maxChunk()
            || outstanding.inFlight() + chunk.wireSize >= flight.path.congestion().window()
            || flight.tailProbe.isDue();
    transmit(chunk, last, out, now);
    return true;
  }

  private void transmit(SentChunk chunk, boolean immediate, PacketWriter out, long now) {
    OutMessage owner = outstanding.owner(chunk.tsn);
    Message message = owner.message;
    header.flags =
        (chunk.offset == 0 ? DataChunk.BEGIN : 0)
            | (chunk.endsMessage ? DataChunk.END : 0)
            | (message.isUnordered() ? DataChunk.UNORDERED : 0)
            | (immediate ? DataChunk.IMMEDIATE : 0);
    header.tsn = (int) chunk.tsn;
    header.stream = message.stream();
    header.sequence = owner.sequence;
    header.ppid = message.ppid();
    header.fragment = chunk.fragment;
    header.length = chunk.length;
    header.writeHeader(out, interleaved);
    out.putPayload(message, chunk.offset, chunk.length);
    flight.rate.onSent(chunk, outstanding.inFlight(), now);
    outstanding.onSent(chunk);
    chunksInPacket++;
  }

  private int maxChunk() {
    return Math.min(flight.path.discovery().safeSize(), safeSizeElsewhere)
        - Header.SIZE
        - headerSize;
  }

  /** The largest message that fits one packet, in as many chunks as that takes. */
  public int mps() {
    int room = flight.path.discovery().packetSize() - Header.SIZE;
    int maxChunk = maxChunk();
    int full = maxChunk + headerSize;
    return room / full * maxChunk + Math.max(0, room % full - headerSize);
  }

  /** Whether every message is settled and every TSN acknowledged. */
  public boolean isIdle() {
    return ledger.flushes.isSettled() && outstanding.isEmpty();
  }

  public long inFlight() {
    return outstanding.inFlight();
  }

  /** Holds new data back for the host's own reasons. */
  public void hold(boolean hold) {
    held = hold;
  }

  /** Holds new data back while about {@code bytes} await the cumulative ack. */
  public void limitOutstanding(long bytes) {
    outstanding.limit(bytes);
  }

  public void setPath(Path path, long now) {
    flight.setPath(path, now);
  }

  /** Says whether to hold new data back, and the largest packet that a new chunk must fit. */
  public void restrict(boolean holdNewData, int safeSize) {
    changingPath = holdNewData;
    safeSizeElsewhere = safeSize;
  }

  public SendQueue queue() {
    return queue;
  }

  /** Takes a stream whose reset may be requested now, or returns -1. */
  public int pollResettable() {
    return queue.pollResettable(outstanding.cumulative());
  }

  public long lastTsn() {
    return outstanding.lastTsn();
  }

  public long acknowledgedTsn() {
    return outstanding.cumulative();
  }

  public int streamCount() {
    return streamCount;
  }

  public void addStreams(int count) {
    streamCount += count;
  }

  /** About the bytes that it holds. */
  public long memory() {
    return ledger.memory + outstanding.memory() + queue.streamMemory();
  }

  public void trim() {
    outstanding.trim();
  }

  /** Hands back every message that is not settled. */
  public void close() {
    ledger.close();
  }

  /** Fails the flushes that {@link #close} has left waiting. */
  public void failFlushes(Throwable failure) {
    ledger.flushes.fail(failure);
  }

  public SendCounters counters() {
    return new SendCounters(
        flight.peerWindow(),
        outstanding.inFlight(),
        ledger.messagesAcknowledged,
        ledger.bytesAcknowledged,
        retransmissions,
        flight.timeouts);
  }
}
