package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.record.Dtls12Records;
import io.leadline.dtls.internal.record.Dtls13Records;
import io.leadline.dtls.internal.record.GcmKey;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.internal.carrier.Carrier;
import io.leadline.udp.internal.loop.EventLoop;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.bouncycastle.tls.DTLSClientProtocol;
import org.bouncycastle.tls.DTLSRequest;
import org.bouncycastle.tls.DTLSServerProtocol;
import org.bouncycastle.tls.DTLSTransport;
import org.jspecify.annotations.Nullable;

/** One DTLS handshake, as the loop sees it. The work is done on a thread of the pool. */
public final class Handshake {
  /** Hears the outcome, on the loop, unless the handshake is cancelled first. */
  public interface Outcome {
    /** The unread records came after the handshake's last, or overtook it. */
    void onEstablished(
        Records records, List<X509Certificate> peerCertificates, List<byte[]> unread);

    void onFailed(CloseReason reason);
  }

  /** The largest UDP payload of a flight. With IPv6 it still fits the minimum MTU of 1280. */
  private static final int MAX_DATAGRAM = 1200;

  private static final int UDP_HEADER = 8;
  private static final int MAX_EARLY_RECORDS = 8;

  private final EventLoop loop;
  private final Carrier carrier;
  private final boolean client;
  private final @Nullable DTLSRequest request;
  private final Outcome outcome;
  private final Negotiation negotiation;
  private final Flights flights;
  private final Runnable task = this::run;

  /** Bouncy Castle would drop them, and the peer's INIT would wait a second for its next try. */
  private final List<byte[]> earlyData = new ArrayList<>();

  private byte @Nullable [] ownRandom;
  private boolean submitted;
  private volatile boolean over;

  /** Guarded by this. */
  private @Nullable Thread worker;

  /** A server takes {@code hello} if a listener has checked its cookie, or else waits for one. */
  public Handshake(
      EventLoop loop,
      Carrier carrier,
      DtlsOptions options,
      boolean client,
      boolean offerDtls13,
      @Nullable VerifiedHello hello,
      Outcome outcome) {
    this.loop = loop;
    this.carrier = carrier;
    this.client = client;
    this.request = hello == null ? null : hello.request;
    this.outcome = outcome;
    negotiation = new Negotiation(options, carrier.remoteAddress(), offerDtls13);
    Encapsulation below = carrier.encapsulation();
    int insideUdp = below.overhead() - (below.isIpv6() ? 40 : 20) - UDP_HEADER;
    flights = new Flights(MAX_DATAGRAM - insideUdp, datagram -> onLoop(() -> send(datagram)));
  }

  /** A server that has no ClientHello yet takes no thread until a record comes. */
  public void start() {
    if (client || request != null) {
      submit();
    }
  }

  /** Returns false if any of the datagram was dropped. */
  public boolean receive(ByteBuffer datagram) {
    boolean taken = true;
    for (int at = datagram.position(); at < datagram.limit() && !over; ) {
      int type = datagram.get(at);
      boolean unified = negotiation.offerDtls13 && RecordHeader.isUnified(type);
      int size = unified ? RecordHeader.unifiedSize(datagram, at) : RecordHeader.size(datagram, at);
      if (size == 0
          || size > RecordHeader.MAX_RECORD
          || !(unified || RecordHeader.isPlainType(type))) {
        return false;
      }
      byte[] record = new byte[size];
      datagram.get(at, record);
      at += size;
      if (unified ? RecordHeader.isFirstDataEpoch(type) : type == RecordHeader.APPLICATION_DATA) {
        taken &= earlyData.size() < MAX_EARLY_RECORDS && earlyData.add(record);
      } else {
        taken &= flights.offer(record);
        submit();
      }
    }
    return taken;
  }

  /** The random of a client's hello, once it has been sent. */
  public byte @Nullable [] ownRandom() {
    return ownRandom;
  }

  /** Frees the thread. Nothing more is sent, and there is no outcome. */
  public void cancel() {
    over = true;
    HandshakePool.SHARED.withdraw(task);
    flights.cancel();
    synchronized (this) {
      if (worker != null) {
        worker.interrupt();
      }
    }
  }

  private void submit() {
    if (!submitted) {
      submitted = true;
      if (!HandshakePool.SHARED.submit(task)) {
        String message = HandshakePool.MAX_WAITING + " DTLS handshakes are waiting already";
        onLoop(() -> fail(new Closure(CloseReason.Kind.LIMIT_EXCEEDED, message, 0)));
      }
    }
  }

  private void run() {
    setWorker(Thread.currentThread());
    try {
      if (over) {
        return;
      }
      Handover transport = new Handover(flights);
      DTLSTransport session =
          client
              ? new DTLSClientProtocol().connect(new ClientPeer(negotiation), transport)
              : new DTLSServerProtocol().accept(new ServerPeer(negotiation), transport, request);
      if (negotiation.agreedOnDtls13) {
        onLoop(() -> succeed(new Dtls13Records(carrier, session, transport::to)));
        return;
      }
      GcmKey writeKey = new GcmKey(negotiation.keyBlock, !client);
      GcmKey readKey = new GcmKey(negotiation.keyBlock, client);
      List<byte[]> lastFlight = client ? List.of() : flights.lastFlight;
      onLoop(
          () ->
              succeed(
                  new Dtls12Records(carrier, writeKey, readKey, flights.nextSequence, lastFlight)));
    } catch (Throwable e) {
      onLoop(() -> fail(negotiation.explain(e)));
    } finally {
      Arrays.fill(negotiation.keyBlock, (byte) 0);
      setWorker(null);
      // A late cancel must not reach the thread's next handshake.
      Thread.interrupted();
    }
  }

  private synchronized void setWorker(@Nullable Thread thread) {
    worker = thread;
  }

  private void onLoop(Runnable step) {
    if (!over) {
      loop.execute(
          () -> {
            if (!over) {
              step.run();
            }
          });
    }
  }

  private void send(byte[] datagram) {
    if (client && ownRandom == null) {
      ownRandom = HelloAssembler.randomOf(ByteBuffer.wrap(datagram));
    }
    carrier.send(ByteBuffer.wrap(datagram));
  }

  private void succeed(Records records) {
    over = true;
    List<byte[]> unread = new ArrayList<>(earlyData);
    unread.addAll(flights.leftovers());
    outcome.onEstablished(records, negotiation.peerCertificates, unread);
  }

  private void fail(CloseReason reason) {
    over = true;
    outcome.onFailed(reason);
  }
}
