package io.leadline.dtls.internal.handshake;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.Lockstep;
import io.leadline.dtls.internal.record.FlightTimer;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.Route;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.bouncycastle.tls.DTLSClientProtocol;
import org.bouncycastle.tls.DTLSRequest;
import org.bouncycastle.tls.DTLSServerProtocol;
import org.jspecify.annotations.Nullable;

/**
 * One DTLS handshake, as its connection sees it. Bouncy Castle's side of it blocks, so that runs on
 * a thread of the pool, and leaves steps for {@link #advance}.
 */
public final class DtlsHandshake {
  /** Hears the outcome, in {@link #advance}, unless the handshake is cancelled first. */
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

  private final Runnable wake;
  private final boolean lockstep;
  private final HandshakePool pool;

  /** What the worker has left to do. Its flights and its timer bound this. */
  private final Queue<Runnable> steps = new ConcurrentLinkedQueue<>();

  private final DatagramPath path;
  private final boolean client;

  /** Its share is 1,216 bytes, for which a limited path would wait a round trip. */
  private final boolean offersHybrid;

  private final @Nullable VerifiedHello hello;
  private final Outcome outcome;
  private final Negotiation negotiation;
  private final Flights flights;
  private final FlightTimer timer;
  private final Runnable task = this::run;

  /** Bouncy Castle would drop them, and the peer's INIT would wait a second for its next try. */
  private final List<byte[]> earlyData = new ArrayList<>();

  private byte @Nullable [] ownRandom;
  private boolean submitted;

  /** The cookie gate has sent the HelloRetryRequest already. */
  private boolean skipsNextFlight;

  /**
   * The number of the peer's latest message in the clear, and of the last that we have answered.
   */
  private int heardMessage = -1;

  private int answeredMessage = -1;
  private long heardAt;

  private volatile boolean over;

  /** Guarded by this. */
  private @Nullable Thread worker;

  /** A server takes {@code hello} if a listener has checked its cookie, or else waits for one. */
  public DtlsHandshake(
      Runnable wake,
      DatagramPath path,
      FlightTimer timer,
      DtlsOptions options,
      boolean client,
      @Nullable VerifiedHello hello,
      Outcome outcome) {
    this.wake = wake;
    lockstep = wake instanceof Lockstep;
    pool = lockstep ? HandshakePool.UNQUEUED : HandshakePool.SHARED;
    this.path = path;
    this.client = client;
    offersHybrid = options.dtls13() && !path.isAmplificationLimited();
    this.hello = hello;
    this.timer = timer;
    if (hello != null) {
      skipsNextFlight = hello.retry() != null;
      heardMessage = hello.record().getChar(HelloAssembler.MESSAGE_SEQUENCE);
    }
    this.outcome = outcome;
    negotiation = new Negotiation(options, path.remoteAddress(0));
    Encapsulation below = path.encapsulation();
    int insideUdp = below.overhead() - (below.isIpv6() ? 40 : 20) - UDP_HEADER;
    flights =
        new Flights(
            MAX_DATAGRAM - insideUdp, lockstep, (flight, isNew) -> post(() -> send(flight, isNew)));
  }

  /** A server that has no ClientHello yet takes no thread until a record comes. */
  public void start() {
    if (client || hello != null) {
      submit();
    }
  }

  /** Returns false if any of the datagram was dropped. */
  public boolean receive(ByteBuffer datagram, long now) {
    if (lockstep) {
      wake.run();
    }
    boolean taken = true;
    for (int at = datagram.position(); at < datagram.limit() && !over; ) {
      int type = datagram.get(at);
      boolean unified = negotiation.options.dtls13() && RecordHeader.isUnified(type);
      int size = RecordHeader.size(datagram, at);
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
        noteArrival(ByteBuffer.wrap(record), now);
        taken &= flights.offer(record);
        submit();
      }
    }
    return taken;
  }

  private void noteArrival(ByteBuffer record, long now) {
    heardAt = now;
    if (record.get(0) == RecordHeader.HANDSHAKE
        && record.limit() >= HelloAssembler.BODY
        && RecordHeader.epoch(record, 0) == 0) {
      int message = record.getChar(HelloAssembler.MESSAGE_SEQUENCE);
      heardMessage = Math.max(heardMessage, message);
      if (message <= answeredMessage) {
        timer.onRepeat(now); // RFC 6347, section 4.2.4.
      }
    }
  }

  /** The timer has expired. */
  public void resend() {
    flights.resend();
    advance();
  }

  /** Sends the flights that are ready, and reports the outcome if there is one. */
  public void advance() {
    if (lockstep && submitted) {
      flights.awaitIdle();
    }
    for (Runnable step = steps.poll(); step != null && !over; step = steps.poll()) {
      step.run();
    }
  }

  /** The random of a client's hello, once it has been sent. */
  public byte @Nullable [] ownRandom() {
    return ownRandom;
  }

  /** Frees the thread. Nothing more is sent, and there is no outcome. */
  public void cancel() {
    over = true;
    pool.withdraw(task);
    flights.close();
    synchronized (this) {
      if (worker != null) {
        worker.interrupt();
      }
    }
  }

  private void submit() {
    if (!submitted) {
      submitted = true;
      if (!pool.submit(task, Route.to(path.remoteAddress(0)).host())) {
        String message = "too many DTLS handshakes are waiting already";
        post(() -> fail(Alerts.reason(CloseReason.Kind.LIMIT_EXCEEDED, message)));
      }
    }
  }

  private void run() {
    setWorker(Thread.currentThread());
    try {
      if (!over) {
        runBouncyCastle();
        post(this::succeed);
      }
    } catch (Throwable e) {
      flights.sendLast();
      post(() -> fail(negotiation.explain(e)));
    } finally {
      setWorker(null);
      flights.finish();
      // A late cancel must not reach the thread's next handshake.
      Thread.interrupted();
    }
  }

  private void runBouncyCastle() throws IOException {
    if (client) {
      new DTLSClientProtocol().connect(new ClientPeer(negotiation, offersHybrid), flights);
    } else if (hello != null && hello.retry() != null) {
      RetriedServer server = new RetriedServer(hello.retry());
      flights.putFirst(server.hellos());
      server.accept(new ServerPeer(negotiation, server.crypto, hello.retry()), flights);
    } else {
      DTLSRequest request = hello == null ? null : hello.request();
      new DTLSServerProtocol()
          .accept(new ServerPeer(negotiation, Suites.CRYPTO, null), flights, request);
    }
  }

  private synchronized void setWorker(@Nullable Thread thread) {
    worker = thread;
  }

  private void post(Runnable step) {
    if (!over) {
      steps.add(step);
      if (!lockstep) {
        wake.run();
      }
    }
  }

  private void send(List<byte[]> flight, boolean isNew) {
    if (isNew && skipsNextFlight) {
      skipsNextFlight = false;
      return;
    } else if (isNew) {
      timer.onAnswer(heardAt);
      timer.start();
      answeredMessage = heardMessage;
      if (client && ownRandom == null) {
        ownRandom = HelloAssembler.randomOf(ByteBuffer.wrap(flight.get(0)));
      }
    }
    flight.forEach(datagram -> path.send(ByteBuffer.wrap(datagram)));
  }

  private void succeed() {
    try {
      timer.onAnswer(heardAt);
      Records records = requireNonNull(negotiation.records).create(path, timer, flights);
      over = true;
      earlyData.addAll(flights.leftovers());
      outcome.onEstablished(records, negotiation.peerCertificates, earlyData);
    } catch (IOException e) {
      fail(negotiation.explain(e));
    }
  }

  private void fail(CloseReason reason) {
    over = true;
    outcome.onFailed(reason);
  }
}
