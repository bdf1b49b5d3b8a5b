package io.leadline.webrtc.internal.ice;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.RoutePath;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The selected pair, as the one path that the layers above see.
 *
 * <p>A lite agent chooses its route by the peer's checks, whose source could be forged. Until a
 * route is {@linkplain CandidatePair#validated validated} it therefore gets at most three times the
 * bytes that came from it, as in RFC 9000, sections 8 and 9.3. The rest waits here.
 */
final class IcePath implements DatagramPath {
  /** Room for a flight of the handshake. SCTP stops sending when half of it is taken. */
  private static final int MAX_WAITING_BYTES = 16 * 1024;

  /** The handshake's datagrams and SCTP's packets of the base size are no larger. */
  private static final int FITS_ANY_ROUTE = 1200;

  private final long roundTrip;
  private final Runnable wake;
  private final List<ByteBuffer> waiting = new ArrayList<>(0);
  private volatile RoutePath route;
  private CandidatePair pair;
  private boolean moved;
  private boolean muted;

  /** Whether the peer has neither nominated nor sent DTLS, and so may drop what it gets. */
  private boolean premature;

  /** The ClientHello, while it is premature. */
  private @Nullable ByteBuffer hello;

  private int waitingBytes;
  private @Nullable ByteBuffer draft;
  private int draftStart;

  IcePath(CandidatePair pair, boolean premature, long roundTrip, Runnable wake) {
    this.pair = pair;
    this.premature = premature;
    this.roundTrip = roundTrip;
    this.wake = wake;
    route = new RoutePath(pair.base, pair.route);
    markRelay(true);
  }

  void moveTo(CandidatePair other) {
    markRelay(false);
    pair = other;
    markRelay(true);
    moved = true;
    route = new RoutePath(other.base, other.route);
    // What was sized for the old route may not fit the new one. SCTP packs it again.
    waiting.removeIf(datagram -> datagram.remaining() > FITS_ANY_ROUTE);
    waitingBytes = waiting.stream().mapToInt(ByteBuffer::remaining).sum();
    repeatHello();
  }

  private void markRelay(boolean selected) {
    if (pair.base instanceof RelayPort relay) {
      relay.setSelected(selected);
    }
  }

  /** If not, the peer can have its keys only from what was sent on this route. */
  boolean hasMoved() {
    return moved;
  }

  boolean isPremature() {
    return premature;
  }

  /** The peer has nominated or sent DTLS, so it takes what is sent from now on. */
  void onPeerReady() {
    premature = false;
    hello = null;
  }

  @Override
  public boolean isAmplificationLimited() {
    return premature || !pair.validated;
  }

  boolean isShortOfCredit() {
    return !waiting.isEmpty() && !pair.affords(waiting.get(0).remaining());
  }

  int waitingBytes() {
    return waitingBytes;
  }

  /** Queues a premature ClientHello again. */
  void repeatHello() {
    if (hello != null) {
      discardWaiting();
      enqueue(hello);
    }
  }

  /** Sends the datagrams that wait, as far as the route's credit goes. */
  void sendWaiting() {
    while (!waiting.isEmpty() && pair.trySpend(waiting.get(0).remaining())) {
      waitingBytes -= waiting.get(0).remaining();
      route.send(waiting.remove(0), new PacketFacts());
      wake.run();
    }
  }

  void discardWaiting() {
    waiting.clear();
    waitingBytes = 0;
  }

  /** Consent has ended, so nothing more may be sent (RFC 7675, section 5.1). */
  void mute() {
    muted = true;
  }

  /** The peer's TURN server may fragment what it passes on, which would confirm a false size. */
  @Override
  public Encapsulation encapsulation() {
    Encapsulation own = route.encapsulation();
    return pair.farEndIsRelay ? own.withFragmentationForbidden(false) : own;
  }

  @Override
  public long roundTrip() {
    return roundTrip;
  }

  @Override
  public boolean isWritable(Runnable onWritable) {
    return waitingBytes < MAX_WAITING_BYTES / 2 && route.isWritable(onWritable);
  }

  @Override
  public ByteBuffer begin() {
    ByteBuffer out = route.begin();
    if (isAmplificationLimited()) {
      draft = out;
      draftStart = out.position();
    }
    return out;
  }

  @Override
  public void commit(int length, PacketFacts facts) {
    // After a move, a small message need not wait behind a probe for the path MTU.
    if (muted) {
      return;
    } else if (!premature && (moved || waiting.isEmpty()) && pair.trySpend(length)) {
      route.commit(length, facts);
      return;
    }
    ByteBuffer whole = requireNonNull(draft).duplicate().clear();
    ByteBuffer copy = ByteBuffer.allocate(length).put(0, whole, draftStart, length);
    if (premature) {
      hello = copy;
      discardWaiting();
    }
    enqueue(copy);
    sendWaiting();
    wake.run();
  }

  @Override
  public void flush() {
    route.flush();
  }

  @Override
  public String description() {
    return route.description();
  }

  @Override
  public InetSocketAddress remoteAddress(int path) {
    return route.remoteAddress(0);
  }

  @Override
  public InetSocketAddress localAddress(int path) {
    return route.localAddress(0);
  }

  private void enqueue(ByteBuffer datagram) {
    if (waitingBytes + datagram.remaining() <= MAX_WAITING_BYTES) {
      waiting.add(datagram);
      waitingBytes += datagram.remaining();
    }
  }
}
