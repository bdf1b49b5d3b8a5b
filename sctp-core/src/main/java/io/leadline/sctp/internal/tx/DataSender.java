package io.leadline.sctp.internal.tx;

import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.cc.CongestionControl;
import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.NegotiatedParameters;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.SctpPath;
import io.leadline.sctp.internal.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * Fills packets with DATA, as the windows and the pacer allow (RFC 9260, section 6.1).
 *
 * <p>A chunk that has a TSN cannot be cut again. So no chunk is larger than fits a base-size
 * packet, and larger packets hold several: when the path shrinks, the same chunks are repacked.
 */
public final class DataSender {
  /** About the bytes that a message takes besides its payload. */
  public static final int MESSAGE_OVERHEAD = 128;

  /** After this long without a full window, what earlier losses told of the path is out of date. */
  private static final long THRESHOLD_LIFETIME = 10 * Time.SECOND;

  /** Takes the messages to send. */
  public final UnsettledMessages messages;

  public final SendQueue queue;

  /** Takes the acknowledgements, and runs the timers, of what has been sent. */
  public final AckTracker acks;

  public final OutstandingChunks outstanding;

  private final Counters counters;
  private final SendEvents events;

  private final DataChunk header = new DataChunk();
  private final boolean interleaved;
  private final boolean partialReliability;
  private final int headerSize;
  private int streamCount;
  public long retransmissions;
  private long lastSentAt;
  private long lastLimitedAt;
  private boolean paced;
  private boolean changingPath;
  private boolean held;
  private int safeSizeElsewhere = Integer.MAX_VALUE;

  /** These describe the packet being filled. */
  private int chunksInPacket;

  private boolean resentFirst;
  private int maxChunk;
  private long congestionWindow;

  public DataSender(
      SctpOptions options,
      NegotiatedParameters negotiated,
      SctpPath path,
      Counters counters,
      SendEvents events) {

    this.interleaved = negotiated.interleaving();
    this.partialReliability = negotiated.partialReliability();
    this.headerSize = DataChunk.headerSize(interleaved);
    this.streamCount = negotiated.outboundStreams();
    header.secondFsn = negotiated.secondFsn();
    this.counters = counters;
    this.events = events;
    this.queue = new SendQueue(options.scheduler(), negotiated);
    this.outstanding = new OutstandingChunks(Serial.first(negotiated.local().tsn()));
    this.messages = new UnsettledMessages(queue, outstanding, events, partialReliability);
    this.acks = new AckTracker(outstanding, messages, events, negotiated, path);
  }

  public long deadline() {
    return Math.min(acks.deadline(), paced ? acks.path.pacer.resumeAt() : Time.NEVER);
  }

  /** Whether {@link #write} has something that may leave now. */
  public boolean isReady(long now) {
    paced = false;
    maxChunk = findMaxChunk();
    boolean hasLost = nextLost(now) != null;
    boolean hasNew = !hasLost && nextNew(now) != null;
    if (partialReliability && acks.forwardTsn.isDue()) {
      return true;
    } else if (acks.tailProbe.isDue() && !hasLost && !hasNew && tailChunk(now) == null) {
      acks.tailProbe.disarm();
    }
    return acks.tailProbe.isDue() || ((hasLost || hasNew) && windowAllows(hasLost, now));
  }

  /** Adds to the packet, after {@link #isReady}. An empty packet takes a chunk of any size. */
  public void write(PacketWriter out, long now) {
    PathMtuDiscovery discovery = acks.path.discovery;
    chunksInPacket = 0;
    resentFirst = false;
    boolean skipping = partialReliability && acks.forwardTsn.isDue();
    boolean skipped =
        skipping && acks.forwardTsn.write(out, discovery.safeSize() - out.size(), now);
    if (!skipping || acks.tailProbe.isDue() || windowAllows(false, now)) {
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
      acks.fastRetransmitDue = false;
      acks.path.pacer.onSent(out.size());
    }
    if (chunksInPacket > 0 || skipped) {
      acks.onPacketSent(now, resentFirst && !acks.tailProbe.isDue());
    }
  }

  private void writeData(PacketWriter out, long now) {
    // Each step is called from one place, since the JIT compiles a copy of it for each.
    SentChunk lost;
    while ((lost = nextLost(now)) != null) {
      if (!resend(lost, out, now)) {
        return;
      }
    }
    congestionWindow = acks.path.congestion.window();
    OutMessage message;
    while ((message = nextNew(now)) != null) {
      if (!cut(message, out, now)) {
        return;
      }
    }
    SentChunk tail = chunksInPacket == 0 && acks.tailProbe.isDue() ? tailChunk(now) : null;
    if (tail != null && resend(tail, out, now)) {
      acks.tailProbe.onRepeated(tail.tsn, outstanding.lastTsn());
    }
  }

  private boolean windowAllows(boolean retransmission, long now) {
    SctpPath path = acks.path;
    CongestionControl congestion = path.congestion;
    if (acks.timedOut && outstanding.inFlight() > 0) {
      return false; // Section 7.2.3: after a timeout, one packet until an acknowledgement.
    } else if (retransmission && acks.fastRetransmitDue) {
      return true;
    }
    if (outstanding.isEmpty() && now - lastSentAt >= path.rtt.rto()) {
      congestion.onIdle((now - lastSentAt) / path.rtt.rto());
      lastSentAt = now;
    }
    if (now - lastLimitedAt >= THRESHOLD_LIFETIME && !acks.timedOut) {
      congestion.resumeSlowStart();
      lastLimitedAt = now;
    }
    int packetSize = path.discovery.packetSize();
    congestion.setPacketSize(packetSize);
    long window = congestion.window();
    if (outstanding.inFlight() < window) {
      double rate = congestion.pacingRate(path.rtt.smoothed());
      if (path.pacer.mayRelease(now, rate, packetSize)) {
        return true;
      }
      paced = true;
    }
    if (2 * outstanding.inFlight() >= window) {
      acks.onWindowLimited();
      lastLimitedAt = now;
    }
    return false;
  }

  private @Nullable SentChunk nextLost(long now) {
    SentChunk chunk;
    while ((chunk = outstanding.firstLost()) != null && !messages.mayRetransmit(chunk, now)) {
      messages.abandon(outstanding.owner(chunk.tsn));
    }
    return chunk;
  }

  /** The next message to cut from, if the peer has room for its next chunk. */
  private @Nullable OutMessage nextNew(long now) {
    OutMessage message;
    while ((message = queue.peek(maxChunk)) != null && messages.isExpired(message, now)) {
      messages.abandon(message);
    }
    if (message == null || held || changingPath || outstanding.isFull()) {
      return null;
    }
    // Section 6.1, rule A: with nothing outstanding, one chunk may probe a closed window.
    boolean fits = Math.min(message.remaining(), maxChunk) <= acks.peerWindow();
    return fits || outstanding.unacknowledged() == 0 ? message : null;
  }

  private @Nullable SentChunk tailChunk(long now) {
    SentChunk chunk = outstanding.newestInFlight();
    return chunk != null && messages.mayRetransmit(chunk, now) ? chunk : null;
  }

  private boolean resend(SentChunk chunk, PacketWriter out, long now) {
    if (chunk.wireSize > out.room() && !out.isEmpty()) {
      return false;
    }
    if (chunk.tsn == outstanding.cumulative() + 1) {
      resentFirst = true;
      if (chunk.wireSize > out.room() && OversizeChunkLimit.applies(chunk, acks.path)) {
        acks.oversize.onSending(chunk, acks.path.discovery.status().pmtu(), now);
      }
    }
    retransmissions++;
    transmit(chunk, true, out, now);
    return true;
  }

  private boolean cut(OutMessage message, PacketWriter out, long now) {
    int room = out.room() - headerSize;
    int length = Math.min(message.remaining(), Math.min(maxChunk, room));
    // A message that fits one chunk waits for the next packet, since split over two it would be
    // twice as likely to need a retransmission.
    if (length <= 0
        || (message.offset == 0
            && length < message.remaining()
            && message.remaining() <= maxChunk)) {
      return false;
    }
    long peerWindow = acks.peerWindow();
    SentChunk chunk = outstanding.add(message, length, headerSize + Tlv.padded(length));
    queue.onCut(message, length);
    events.onDequeued(length, chunk.endsMessage);
    if (length > peerWindow) {
      acks.onWindowProbe(chunk.tsn);
    }
    // Section 6.1: ask for a SACK at once if this may be the last chunk for now.
    boolean last =
        !queue.hasTurns()
            || peerWindow - length < maxChunk
            || outstanding.inFlight() + chunk.wireSize >= congestionWindow
            || acks.tailProbe.isDue();
    transmit(chunk, last, out, now);
    boolean unordered = header.has(DataChunk.UNORDERED);
    counters.add(
        unordered ? SctpCounter.UNORDERED_CHUNKS_SENT : SctpCounter.ORDERED_CHUNKS_SENT, 1);
    if (chunk.offset == 0 && !chunk.endsMessage) {
      counters.add(SctpCounter.MESSAGES_FRAGMENTED, 1);
    }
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
    acks.delivery.onSent(chunk, now);
    outstanding.onSent(chunk);
    chunksInPacket++;
  }

  private int findMaxChunk() {
    return Math.min(acks.path.discovery.safeSize(), safeSizeElsewhere) - Header.SIZE - headerSize;
  }

  /** The largest message that fits one packet, in as many chunks as that takes. */
  public int mps() {
    int room = acks.path.discovery.packetSize() - Header.SIZE;
    int payload = findMaxChunk();
    int full = payload + headerSize;
    return room / full * payload + Math.max(0, room % full - headerSize);
  }

  /** Whether every message is settled and every TSN acknowledged. */
  public boolean isIdle() {
    return messages.isEmpty() && outstanding.isEmpty();
  }

  /** Holds new data back for the host's own reasons. */
  public void hold(boolean hold) {
    held = hold;
  }

  /**
   * Holds new data back during a change of path, and keeps new chunks small enough for a packet of
   * {@code safeSize} bytes, which every working path can carry.
   */
  public void restrict(boolean holdNewData, int safeSize) {
    changingPath = holdNewData;
    safeSizeElsewhere = safeSize;
  }

  public int streamCount() {
    return streamCount;
  }

  public void addStreams(int count) {
    streamCount += count;
  }

  /** About how many bytes of memory the sending side holds. */
  public long memory() {
    return messageMemory() + queue.streams.memory();
  }

  /** The part of {@link #memory} that is for messages. */
  public long messageMemory() {
    return messages.memory + outstanding.memory();
  }
}
