package io.leadline.sctp.internal;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Connection.Receipt;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sets an association up, and takes handshake chunks in every state (RFC 9260, section 5). */
final class Handshake {
  /** Max.Init.Retransmits. */
  private static final int MAX_RETRANSMISSIONS = 8;

  private final Tcb tcb;

  /** The INIT or COOKIE ECHO packet that T1 repeats. */
  private @Nullable ByteBuffer pending;

  private boolean due;
  private int retransmissions;
  private long timeout;
  private long sentAt;
  private long retransmitAt = Time.NEVER;
  private long giveUpAt = Time.NEVER;

  /** From the INIT ACK. */
  private @Nullable Init peer;

  private long rtt = Time.NEVER;
  private List<byte[]> peerAddresses = List.of();

  /** Section 5.2.2: a nonce that ties a cookie to this association without revealing its tags. */
  private long tieTags;

  Handshake(Tcb tcb) {
    this.tcb = tcb;
  }

  void begin(long now) {
    giveUpAt = now + tcb.options.connectTimeout().toNanos();
    sendInit(List.of(), now);
  }

  long deadline() {
    return Math.min(retransmitAt, giveUpAt);
  }

  void runTimer(long now) {
    if (now >= giveUpAt || (now >= retransmitAt && retransmissions == MAX_RETRANSMISSIONS)) {
      throw AbortException.of(CloseReason.Kind.CONNECT_TIMEOUT, "the handshake got no answer");
    } else if (now >= retransmitAt) {
      retransmissions++;
      timeout = Math.min(2 * timeout, tcb.options.maxRto().toNanos());
      retransmitAt = now + timeout;
      due = true;
    }
  }

  /** The handshake packet that is due, if any. */
  @Nullable ByteBuffer poll() {
    ByteBuffer packet = due ? pending : null;
    due = false;
    return packet;
  }

  /** Sections 5.2.1 and 5.2.2. The association itself does not change. */
  void onInit(InitRequest request, long now, Consumer<ByteBuffer> reply) {
    if (tcb.state == State.SHUTDOWN_ACK_SENT) {
      tcb.control.offer(Tlv.chunk(ChunkType.SHUTDOWN_ACK, 0)); // Section 9.2.
      return;
    }
    if (tcb.state != State.COOKIE_WAIT) {
      byte[][] added =
          request.addresses().stream()
              .filter(this::isNew)
              .map(Addresses::parameter)
              .toArray(byte[][]::new);
      if (added.length > 0) {
        reply.accept(request.refuse(Cause.RESTART_WITH_NEW_ADDRESSES.encode(added)));
        return;
      }
      while (tieTags == 0) {
        tieTags = tcb.workspace.random.nextLong();
      }
    }
    Init local =
        tcb.state.isHandshaking() ? tcb.local : tcb.workspace.newInit(tcb.options, tcb.underlay);
    long ties = tcb.state == State.COOKIE_WAIT ? 0 : tieTags;
    reply.accept(request.answer(local, ties, tcb.options, tcb.underlay, now));
  }

  boolean isInitAckOfPeer(ByteBuffer packet) {
    if (tcb.state != State.COOKIE_WAIT || !tcb.workspace.isIntact(packet, false)) {
      return false;
    }
    Tlv chunk = tcb.workspace.firstChunk(packet);
    byte[] asked = tcb.underlay.peerAddress().getAddress();
    return chunk.chunkType() == ChunkType.INIT_ACK
        && chunk.length() >= InitParser.MIN_LENGTH
        && new InitParser(chunk).addresses().stream().anyMatch(each -> Arrays.equals(each, asked));
  }

  void onInitAck(Tlv chunk, long now) {
    if (tcb.state != State.COOKIE_WAIT || chunk.length() < InitParser.MIN_LENGTH) {
      return; // Section 5.2.3.
    }
    InitParser parsed = new InitParser(chunk);
    tcb.peerTag = parsed.init().tag();
    AbortException error = parsed.error();
    if (error != null) {
      throw error;
    }
    peer = parsed.init();
    learn(parsed.addresses());
    rtt = now - sentAt;
    tcb.state = State.COOKIE_ECHOED;
    byte[] echo = Tlv.chunk(ChunkType.COOKIE_ECHO, 0, parsed.cookie());
    if (parsed.unrecognized().isEmpty()) {
      send(tcb.packet(tcb.peerTag, echo), now);
    } else {
      byte[] cause =
          Cause.UNRECOGNIZED_PARAMETERS.encode(parsed.unrecognized().toArray(byte[][]::new));
      send(tcb.packet(tcb.peerTag, echo, Tlv.chunk(ChunkType.ERROR, 0, cause)), now);
    }
  }

  /** Section 5.2.4. The packet's other chunks count only if the result is VERIFIED. */
  Receipt onCookieEcho(Tlv chunk, ByteBuffer packet, long now, Consumer<ByteBuffer> reply) {
    Cookie cookie = tcb.workspace.cookies.open(chunk, packet, tcb.underlay, now);
    if (cookie == null) {
      return Receipt.UNVERIFIED;
    }
    boolean localMatches = cookie.local().tag() == tcb.local.tag();
    boolean peerMatches = cookie.peer().tag() == tcb.peerTag;
    if (cookie.staleness(now) > 0 && !(localMatches && peerMatches)) {
      reply.accept(tcb.packet(cookie.peer().tag(), cookie.staleError(now)));
    } else if (localMatches) { // Actions B and D.
      tcb.peerTag = cookie.peer().tag();
      tcb.control.offer(Tlv.chunk(ChunkType.COOKIE_ACK, 0));
      if (tcb.state.isHandshaking()) {
        learn(cookie.addresses());
        establish(cookie.peer(), now - cookie.createdAt(), now);
      }
      return Receipt.VERIFIED;
    } else if (!peerMatches && tieTags != 0 && cookie.tieTags() == tieTags) { // Action A.
      if (tcb.state != State.SHUTDOWN_ACK_SENT) {
        tcb.close(CloseReason.Kind.PEER_RESTARTED, "the peer has restarted");
        return Receipt.OUT_OF_THE_BLUE;
      }
      tcb.control.offer(Tlv.chunk(ChunkType.SHUTDOWN_ACK, 0));
      byte[] error = Tlv.chunk(ChunkType.ERROR, 0, Cause.COOKIE_WHILE_SHUTTING_DOWN.encode());
      reply.accept(tcb.packet(cookie.peer().tag(), error));
    }
    return Receipt.UNVERIFIED; // Action C, and every case that the table lacks.
  }

  void onCookieAck(long now) {
    if (tcb.state == State.COOKIE_ECHOED) { // Section 5.2.5.
      establish(requireNonNull(peer), now - sentAt, now);
    }
  }

  /** Section 5.2.6: starts again, and asks for a cookie that lives longer. */
  void onError(Tlv chunk, long now) {
    Tlv stale = Cause.STALE_COOKIE.findIn(chunk);
    if (stale != null && tcb.state == State.COOKIE_ECHOED) {
      long late = stale.length() >= 8 ? Integer.toUnsignedLong(stale.i32(4)) / 1000 : 0;
      int extraMillis = (int) late + 1000;
      tcb.state = State.COOKIE_WAIT;
      tcb.peerTag = 0;
      sendInit(List.of(Tlv.encode(InitParser.COOKIE_PRESERVATIVE, Tlv.ints(extraMillis))), now);
    }
  }

  private void sendInit(List<byte[]> parameters, long now) {
    List<byte[]> all = new ArrayList<>(parameters);
    all.addAll(Addresses.parameters(tcb.options));
    send(tcb.packet(0, tcb.local.toChunk(ChunkType.INIT, all)), now);
  }

  private void send(ByteBuffer packet, long now) {
    pending = packet;
    due = true;
    sentAt = now;
    retransmissions = 0;
    timeout = tcb.options.initialRto().toNanos();
    retransmitAt = now + timeout;
  }

  /** Either exchange may have needed a second try, so the quicker one bounds the round trip. */
  private void establish(Init stated, long lastExchange, long now) {
    pending = null;
    retransmitAt = Time.NEVER;
    giveUpAt = Time.NEVER;

    tcb.transfer = new Transfer(tcb, stated, Math.min(rtt, lastExchange), now);
    tcb.state = State.ESTABLISHED;
  }

  private void learn(List<byte[]> listed) {
    peerAddresses = listed;
    if (!tcb.underlay.isDtls()) { // RFC 8261, section 6.1: under DTLS addresses mean nothing.
      tcb.peerAddresses = Addresses.ofPeer(tcb.underlay.peerAddress(), listed);
    }
  }

  private boolean isNew(byte[] address) {
    return !Arrays.equals(address, tcb.underlay.peerAddress().getAddress())
        && peerAddresses.stream().noneMatch(known -> Arrays.equals(known, address));
  }
}
