package io.leadline.dtls.internal;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.handshake.Alerts;
import io.leadline.dtls.internal.handshake.Handshake;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.dtls.internal.record.Scratch;
import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.internal.carrier.Carrier;
import io.leadline.udp.internal.loop.Actor;
import io.leadline.udp.internal.loop.EventLoop;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.BiConsumer;
import org.bouncycastle.tls.AlertDescription;
import org.jspecify.annotations.Nullable;

/**
 * One DTLS session on a carrier: first its handshake, then its records. Once it is established it
 * is itself a carrier, of SCTP packets. On the loop only.
 */
public final class DtlsChannel extends Actor implements Carrier {
  /** The channel's owner. */
  public interface Listener {
    void onEstablished();

    /** A decrypted packet, lent for the call. */
    void onPacket(ByteBuffer packet);

    /** The handshake failed, or the session ended, other than by {@link DtlsChannel#close}. */
    void onClosed(CloseReason reason);

    /** A record was dropped. */
    void onDropped();
  }

  private static final System.Logger LOG = System.getLogger(DtlsChannel.class.getName());

  private final EventLoop loop;
  private final Carrier below;
  private final DtlsOptions options;
  private final Listener listener;
  private final Inputs inputs = new Inputs();
  private final ByteBuffer outgoing = Scratch.ofThisThread().outgoing;

  private @Nullable Handshake handshake;
  private @Nullable Records records;
  private volatile String version = "dtls";
  private volatile List<X509Certificate> peerCertificates = List.of();
  private boolean heardPeer;
  private boolean closed;

  /** A failure to send, which waits for a turn so that the sender is not re-entered. */
  private @Nullable CloseReason sendFailure;

  public DtlsChannel(EventLoop loop, Carrier below, DtlsOptions options, Listener listener) {
    this.loop = loop;
    this.below = below;
    this.options = options;
    this.listener = listener;
  }

  /** Begins the handshake. A server is given {@code hello} if a listener has read it already. */
  public void start(boolean client, boolean offerDtls13, @Nullable VerifiedHello hello) {
    if (!closed) {
      heardPeer = hello != null;
      handshake = new Handshake(loop, below, options, client, offerDtls13, hello, inputs);
      loop.setDeadline(this, loop.readClock() + options.handshakeTimeout().toNanos());
      handshake.start();
    }
  }

  public boolean isEstablished() {
    return records != null && !closed;
  }

  /** The random of the ClientHello that this side has sent, while its handshake lasts. */
  public byte @Nullable [] ownRandom() {
    return handshake == null ? null : handshake.ownRandom();
  }

  @Override
  public List<X509Certificate> peerCertificates() {
    return peerCertificates;
  }

  public void receive(ByteBuffer datagram) {
    heardPeer = true;
    if (records != null && !closed) {
      try {
        records.receive(datagram, inputs);
      } catch (IOException e) {
        end(Alerts.explain(e, options.identity()));
      }
    } else if (handshake == null || !handshake.receive(datagram)) {
      listener.onDropped();
    }
  }

  /** Cancels the handshake, or sends close_notify. The listener hears no more. */
  public void close() {
    if (isEstablished()) {
      try {
        requireNonNull(records).close();
        below.flush();
      } catch (IOException e) {
        LOG.log(Level.DEBUG, "close_notify could not be sent", e);
      }
    }
    discard();
  }

  /** Like {@link #close}, but sends nothing. */
  public void discard() {
    closed = true;
    loop.clearDeadline(this);
    if (handshake != null) {
      handshake.cancel();
      handshake = null;
    }
  }

  /** Ends the channel for a reason from outside, and tells the listener. */
  public void end(CloseReason reason) {
    if (closed) {
      return;
    }
    discard();
    BiConsumer<InetSocketAddress, CloseReason> failures = options.failureListener();
    listener.onClosed(reason);
    if (records == null && failures != null) {
      try {
        failures.accept(below.remoteAddress(), reason);
      } catch (RuntimeException | AssertionError e) {
        LOG.log(Level.WARNING, "A failure listener threw", e);
      }
    }
  }

  @Override
  public Encapsulation encapsulation() {
    return below.encapsulation().plusOverhead(requireNonNull(records).overhead());
  }

  @Override
  public boolean isWritable() {
    return closed || below.isWritable();
  }

  @Override
  public ByteBuffer begin() {
    return outgoing.clear();
  }

  @Override
  @SuppressWarnings("ByteBufferBackingArray") // The scratch buffer is a whole array.
  public void commit(int length, int fragmentTo) {
    if (records == null || closed || sendFailure != null) {
      return;
    }
    if (length > RecordHeader.MAX_PLAINTEXT) {
      listener.onDropped();
      return;
    }
    try {
      records.send(outgoing.array(), length, fragmentTo);
    } catch (IOException e) {
      sendFailure = Alerts.explain(e, options.identity());
      loop.schedule(this);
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
  public InetSocketAddress localAddress() {
    return below.localAddress();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return below.remoteAddress();
  }

  @Override
  protected int takeTurn() {
    if (sendFailure != null) {
      end(sendFailure);
    } else if (handshake != null) {
      String what = heardPeer ? "did not finish" : "got no answer";
      String message =
          "the DTLS handshake " + what + " in " + options.handshakeTimeout().toMillis() + " ms";
      end(new Closure(CloseReason.Kind.CONNECT_TIMEOUT, message, 0));
    }
    return 0;
  }

  private final class Inputs implements Handshake.Outcome, Records.Receiver {
    @Override
    public void onEstablished(
        Records established, List<X509Certificate> chain, List<byte[]> unread) {
      handshake = null;
      loop.clearDeadline(DtlsChannel.this);
      records = established;
      version = established.name();
      peerCertificates = chain;
      listener.onEstablished();
      unread.forEach(record -> receive(ByteBuffer.wrap(record)));
    }

    @Override
    public void onFailed(CloseReason reason) {
      end(reason);
    }

    @Override
    public void onPacket(ByteBuffer packet) {
      if (!closed) {
        listener.onPacket(packet);
      }
    }

    @Override
    public void onAlert(int description) {
      if (!closed) {
        // RFC 5246, section 7.2.1: close_notify is answered in kind.
        if (description == AlertDescription.close_notify) {
          close();
        } else {
          discard();
        }
        listener.onClosed(Alerts.received(description, options.identity()));
      }
    }

    @Override
    public void onDropped() {
      listener.onDropped();
    }
  }
}
