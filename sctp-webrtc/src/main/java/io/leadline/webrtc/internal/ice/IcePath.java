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
 * <p>A lite agent may begin to send at the first check, whose source could be forged. Until the
 * peer nominates or sends DTLS, a route therefore gets at most three times the bytes that came from
 * it, as in RFC 9000, section 8.1. The rest waits for more checks.
 */
final class IcePath implements DatagramPath {
  private static final int AMPLIFICATION = 3;
  private static final int MAX_CREDIT = 1 << 16;
  private static final int MAX_EARLY = 4;

  private final long roundTrip;
  private volatile RoutePath route;
  private CandidatePair pair;
  private boolean muted;

  /** The first datagrams, while the limit holds. Otherwise null. */
  private @Nullable List<ByteBuffer> early;

  private int earlySent;
  private @Nullable ByteBuffer draft;
  private int draftStart;

  IcePath(CandidatePair pair, boolean limited, long roundTrip) {
    this.roundTrip = roundTrip;
    this.pair = pair;
    route = new RoutePath(pair.base, pair.route);
    early = limited ? new ArrayList<>(1) : null;
  }

  /** Counts a check and its answer, by their UDP payloads. */
  static void onExchanged(CandidatePair pair, int received, int sent) {
    int header = pair.route.headerBytes();
    pair.credit =
        Math.min(MAX_CREDIT, pair.credit + AMPLIFICATION * (received + header) - sent - header);
  }

  void moveTo(CandidatePair other) {
    pair = other;
    route = new RoutePath(other.base, other.route);
    earlySent = 0;
  }

  @Override
  public boolean isAmplificationLimited() {
    return early != null;
  }

  /** Sends the datagrams that wait, as far as the route's credit goes. */
  void sendEarly() {
    while (early != null && earlySent < early.size() && spend(early.get(earlySent).remaining())) {
      route.send(early.get(earlySent++));
    }
  }

  /**
   * Ends the limit.
   *
   * @param again whether to repeat what was sent, which a peer may have dropped as premature
   */
  void liftLimit(boolean again) {
    if (early != null) {
      early.subList(again ? 0 : earlySent, early.size()).forEach(route::send);
      early = null;
      draft = null;
    }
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
  public boolean isWritable(Runnable wake) {
    return route.isWritable(wake);
  }

  @Override
  public ByteBuffer begin() {
    ByteBuffer out = route.begin();
    if (early != null) {
      draft = out;
      draftStart = out.position();
    }
    return out;
  }

  @Override
  public void commit(int length, PacketFacts facts) {
    if (early != null && early.size() < MAX_EARLY) {
      ByteBuffer whole = requireNonNull(draft).duplicate().clear();
      early.add(ByteBuffer.allocate(length).put(0, whole, draftStart, length));
      sendEarly();
    } else if (!muted && (early == null || spend(length))) {
      route.commit(length, facts);
    }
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

  private boolean spend(int length) {
    int cost = length + pair.route.headerBytes();
    boolean affordable = cost <= pair.credit;
    pair.credit -= affordable ? cost : 0;
    return affordable;
  }
}
