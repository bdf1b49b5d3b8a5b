package io.leadline.dtls.internal;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.handshake.Alerts;
import io.leadline.dtls.internal.handshake.DtlsHandshake;
import io.leadline.dtls.internal.handshake.PeerChain;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.dtls.internal.record.FlightTimer;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.dtls.internal.record.Scratch;
import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.Time;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.BiConsumer;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.AlertLevel;
import org.jspecify.annotations.Nullable;

/**
 * One DTLS connection on a path: first its handshake, then its records. Once it is established it
 * is itself a path, for SCTP packets. One thread calls it.
 */
public final class DtlsConnection implements DatagramPath {
  /** The layer above. */
  public interface Listener {
    void onEstablished(long now);

    /** A decrypted packet, lent for the call. */
    void onPacket(ByteBuffer packet, PacketFacts facts, long now);

    /** The handshake failed, or the session ended, other than by {@link DtlsConnection#close}. */
    void onClosed(CloseReason reason, long now);

    /** A record was dropped. */
    void onDropped();
  }

  private static final System.Logger LOG = Log.of(DtlsConnection.class);

  /** How often the keys are asked to rest, if there is a turn. Heartbeats bring one. */
  private static final long REST_INTERVAL = 10 * Time.SECOND;

  private final Runnable wake;
  private final DatagramPath below;
  private final DtlsOptions options;
  private final Listener listener;
  private final Inputs inputs = new Inputs();
  private final FlightTimer timer = new FlightTimer();

  private @Nullable DtlsHandshake handshake;
  private @Nullable Records records;
  private volatile String version = "dtls";
  private volatile PeerChain peerCertificates = PeerChain.EMPTY;
  private boolean heardPeer;

  /** In DTLS 1.3 a client is established before the server has checked its certificate. */
  private boolean acceptedByPeer;

  private boolean closed;
  private long giveUpAt = Time.NEVER;
  private long restAt;

  /** A failure to send, which waits for a turn so that the sender is not re-entered. */
  private @Nullable CloseReason sendFailure;

  public DtlsConnection(DatagramPath below, DtlsOptions options, Listener listener, Runnable wake) {
    this.wake = wake;
    this.below = below;
    this.options = options;
    this.listener = listener;
  }

  /** Begins the handshake. A server is given {@code hello} if a listener has read it already. */
  public void start(boolean client, @Nullable VerifiedHello hello, long now) {
    if (!closed) {
      heardPeer = hello != null;
      timer.onRoundTrip(below.roundTrip());
      handshake = new DtlsHandshake(wake, below, timer, options, client, hello);
      giveUpAt = now + options.handshakeTimeout().toNanos();
      wake.run();
    }
  }

  @Override
  public long roundTrip() {
    return timer.roundTrip();
  }

  public boolean isEstablished() {
    return records != null && !closed;
  }

  /** The version as stats name it, once the connection is established. */
  public String version() {
    return version;
  }

  /** The random of the ClientHello that this side has sent, while its handshake lasts. */
  public byte @Nullable [] ownRandom() {
    return handshake == null ? null : handshake.ownRandom();
  }

  @Override
  public List<X509Certificate> peerCertificates() {
    return peerCertificates;
  }

  /** The bytes that the peer makes it keep now: a handshake's, and then the certificates. */
  public long heldBytes() {
    long flight = records == null ? 0 : records.heldBytes();
    return handshake == null ? peerCertificates.bytes + flight : handshake.heldBytes();
  }

  /** Returns whether the datagram held an authentic packet. */
  @SuppressWarnings("ReferenceEquality") // A socket lends the same object each time.
  public boolean receive(ByteBuffer datagram, PacketFacts facts, long now) {
    heardPeer = true;
    if (inputs.facts != facts) {
      inputs.facts = facts; // Storing a reference in an old object makes work for the collector.
    }
    inputs.now = now;
    inputs.gotPacket = false;
    try {
      if (sendFailure != null) {
        end(sendFailure, now); // The records may have closed, and would hide the cause.
      } else if (records != null && !closed) {
        records.receive(datagram, inputs);
      } else if (handshake == null || !handshake.receive(datagram, now)) {
        listener.onDropped();
      }
    } catch (IOException e) {
      end(Alerts.explain(e, options.identity()), now);
    }
    wakeIfDue();
    return inputs.gotPacket;
  }

  private void wakeIfDue() {
    if (timer.deadline() == 0) {
      wake.run();
    }
  }

  /** Cancels the handshake, or sends close_notify. The listener hears no more. */
  public void close() {
    close(sendFailure == null);
  }

  private void close(boolean ordinary) {
    if (isEstablished()) {
      try {
        requireNonNull(records)
            .sendAlert(
                ordinary ? AlertLevel.warning : AlertLevel.fatal,
                ordinary ? AlertDescription.close_notify : AlertDescription.internal_error);
        below.flush();
      } catch (IOException e) {
        LOG.log(Level.DEBUG, "The last alert could not be sent", e);
      }
    }
    discard();
  }

  /** Like {@link #close}, but sends nothing. */
  public void discard() {
    closed = true;
    timer.stop();
    endHandshake();
  }

  private void endHandshake() {
    if (handshake != null) {
      handshake.cancel();
      handshake = null;
    }
  }

  /** Ends the connection for a reason from outside, and tells the listener. */
  public void end(CloseReason reason, long now) {
    if (closed) {
      return;
    } else if (reason.kind() == CloseReason.Kind.LIMIT_EXCEEDED) {
      close(false);
    } else {
      discard();
    }
    listener.onClosed(reason, now);
    if (records == null) {
      reportFailedHandshake(reason);
    }
  }

  private void reportFailedHandshake(CloseReason reason) {
    BiConsumer<InetSocketAddress, CloseReason> failures = options.failureListener();
    if (failures != null) {
      try {
        failures.accept(below.remoteAddress(0), reason);
      } catch (Throwable e) {
        LOG.log(Level.WARNING, "A failure listener threw", e);
      }
    }
  }

  @Override
  public Encapsulation encapsulation() {
    return below.encapsulation().plusOverhead(requireNonNull(records).overhead);
  }

  @Override
  public boolean isWritable(Runnable onWritable) {
    return closed || below.isWritable(onWritable);
  }

  @Override
  public ByteBuffer begin() {
    return Scratch.ofThisThread().outgoing.clear();
  }

  @Override
  @SuppressWarnings("ByteBufferBackingArray") // The scratch buffer is a whole array.
  public void commit(int length, PacketFacts facts) {
    if (records == null || closed || sendFailure != null) {
      return;
    }
    if (length > RecordHeader.MAX_PLAINTEXT) {
      listener.onDropped();
      return;
    }
    try {
      records.send(Scratch.ofThisThread().outgoing.array(), length, facts);
      wakeIfDue();
    } catch (IOException e) {
      sendFailure = Alerts.explain(e, options.identity());
      wake.run();
    }
  }

  @Override
  public void flush() {
    below.flush();
  }

  @Override
  public String description() {
    return below.description() + "+" + version;
  }

  @Override
  public InetSocketAddress localAddress(int path) {
    return below.localAddress(path);
  }

  @Override
  public InetSocketAddress remoteAddress(int path) {
    return below.remoteAddress(path);
  }

  @Override
  public boolean isDtls() {
    return true;
  }

  /** Sends the handshake's flights, and acts on the timers. */
  public void advance(long now) {
    if (now >= restAt && records != null) {
      restAt = now + REST_INTERVAL;
      records.rest();
    }
    try {
      DtlsHandshake.Result result = handshake == null ? null : handshake.advance();
      if (result != null) {
        establish(result, now);
      }
      if (!closed && sendFailure == null && timer.expire(now)) {
        resend();
      }
    } catch (IOException e) {
      sendFailure = Alerts.explain(e, options.identity());
    }
    if (sendFailure != null) {
      end(sendFailure, now);
    } else if (handshake != null && now >= giveUpAt) {
      String what = heardPeer ? "did not finish" : "got no answer";
      String message =
          "the DTLS handshake " + what + " in " + options.handshakeTimeout().toMillis() + " ms";
      end(new PlainCloseReason(CloseReason.Kind.CONNECT_TIMEOUT, message, 0), now);
    }
  }

  private void establish(DtlsHandshake.Result result, long now) {
    endHandshake();
    records = result.records();
    restAt = now + REST_INTERVAL;
    version = records.name;
    peerCertificates = result.chain();
    listener.onEstablished(now);
    result.unread().forEach(record -> receive(record, new PacketFacts(), now));
  }

  private void resend() throws IOException {
    if (handshake != null) {
      handshake.resend();
    } else {
      requireNonNull(records).resend();
    }
  }

  public long deadline() {
    if (closed) {
      return Time.NEVER;
    }
    return Math.min(timer.deadline(), records == null ? giveUpAt : Time.NEVER);
  }

  private final class Inputs implements Records.Listener {
    // Of the datagram in hand.
    PacketFacts facts = new PacketFacts();
    long now;
    boolean gotPacket;

    @Override
    public void onPacket(ByteBuffer packet) {
      if (!closed) {
        gotPacket = true;
        acceptedByPeer = true;
        listener.onPacket(packet, facts, now);
      }
    }

    @Override
    public void onAlert(int description) {
      if (closed) {
        return;
      }
      // RFC 5246, section 7.2.1: close_notify is answered in kind.
      boolean closeNotify = description == AlertDescription.close_notify;
      if (closeNotify) {
        close();
      } else {
        discard();
      }
      CloseReason reason = Alerts.received(description, options.identity());
      listener.onClosed(reason, now);
      if (!closeNotify && !acceptedByPeer) {
        reportFailedHandshake(reason);
      }
    }

    @Override
    public void onDropped() {
      listener.onDropped();
    }
  }
}
