package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.Lockstep;
import io.leadline.dtls.internal.record.Flight;
import io.leadline.dtls.internal.record.FlightTimer;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.sctp.internal.datagram.DatagramPath;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.bouncycastle.tls.DTLSClientProtocol;
import org.bouncycastle.tls.DTLSRequest;
import org.bouncycastle.tls.DTLSServerProtocol;
import org.bouncycastle.tls.TlsFatalAlertReceived;
import org.jspecify.annotations.Nullable;

/**
 * One DTLS handshake, as its connection sees it. It holds no thread while it waits for the peer.
 *
 * <p>Bouncy Castle's handshake is one blocking call, so it is replayed. The loop gathers the peer's
 * messages and repeats our flight. When the peer's flight is whole, a thread of the pool runs that
 * call from its start, until it has written our next flight and finds nothing more to read. The
 * {@link Negotiation} belongs to that thread for as long as the replay lasts.
 */
public final class DtlsHandshake {
  /** Of a success. The unread records came after the handshake's last, or overtook it. */
  public record Result(Records records, PeerChain chain, List<ByteBuffer> unread) {}

  /** What a handshake keeps besides messages and records: chiefly ephemeral keys and ciphers. */
  private static final int STATE_BYTES = 12 * 1024;

  private final Runnable wake;
  private final DatagramPath path;
  private final FlightTimer timer;
  private final boolean client;

  /** Its share is 1,216 bytes, for which a limited path would wait a round trip. */
  private final boolean offersHybrid;

  private final int datagramLimit;
  private final @Nullable VerifiedHello hello;
  private final Negotiation negotiation;

  /** Those that came during a replay, and those that are for the record layer. */
  private final HeldRecords unread = new HeldRecords();

  private Flight flight = new Flight();

  private @Nullable Replay replay;

  /** The message sequence number that begins the peer's next flight. */
  private int awaitedMessage;

  private long heardAt;

  /** A server takes {@code hello} if a listener has checked its cookie, or else waits for one. */
  public DtlsHandshake(
      Runnable wake,
      DatagramPath path,
      FlightTimer timer,
      DtlsOptions options,
      boolean client,
      @Nullable VerifiedHello hello) {
    this.wake = wake;
    this.path = path;
    this.timer = timer;
    this.client = client;
    this.hello = hello;
    offersHybrid = options.dtls13() && !path.isAmplificationLimited();
    datagramLimit = Flight.datagramLimit(path);
    negotiation = new Negotiation(options, path.remoteAddress(0), hello);
    negotiation.received.hasNews = client || hello != null;
  }

  /** Returns false if any of the datagram was dropped. */
  public boolean receive(ByteBuffer datagram, long now) throws IOException {
    boolean taken = true;
    for (int at = datagram.position(), size; at < datagram.limit(); at += size) {
      int type = datagram.get(at);
      boolean unified = negotiation.options.dtls13() && RecordHeader.isUnified(type);
      size = RecordHeader.size(datagram, at);
      if (size == 0
          || size > RecordHeader.MAX_RECORD
          || !(unified || RecordHeader.isPlainType(type))) {
        taken = false;
        break;
      }
      ByteBuffer record = datagram.slice(at, size);
      if (type == RecordHeader.HANDSHAKE
          && size >= HelloAssembler.BODY
          && RecordHeader.isInTheClear(record)
          && record.getChar(HelloAssembler.MESSAGE_SEQUENCE) < awaitedMessage) {
        timer.onRepeat(now); // RFC 6347, section 4.2.4.
      }
      heardAt = replay == null ? now : heardAt;
      taken &= take(record);
    }
    if (replay == null && (negotiation.received.hasNews || negotiation.received.alert >= 0)) {
      wake.run();
    }
    return taken;
  }

  private boolean take(ByteBuffer record) throws IOException {
    // The first replay puts a verified hello in its place, which a stray message must not take.
    boolean beforeHello = hello != null && flight.isEmpty();
    boolean later =
        beforeHello
            || replay != null
            || negotiation.received.finished
            || RecordHeader.isData(record.get(0));
    return later ? unread.add(record) : negotiation.received.add(record);
  }

  /** The timer has expired. */
  public void resend() throws IOException {
    if (replay == null) {
      flight.send(path);
    }
  }

  /**
   * Begins a replay if there is news, and acts on one that has ended. Returns null while the
   * handshake lasts, and throws if it has failed.
   */
  public @Nullable Result advance() throws IOException {
    while (replay == null || replay.task.isDone()) {
      if (replay != null && conclude(replay)) {
        PeerChain chain = negotiation.peerChain();
        return new Result(
            negotiation.createRecords(path, timer, client, flight), chain, unread.takeAll());
      } else if (negotiation.received.alert >= 0) {
        throw new TlsFatalAlertReceived((short) negotiation.received.alert);
      } else if (!negotiation.received.hasNews) {
        return null;
      }
      replay = new Replay();
      replay.start();
    }
    return null;
  }

  /** The random of a client's hello, once that is made. */
  public byte @Nullable [] ownRandom() {
    return negotiation.ownRandom;
  }

  /**
   * During a replay it may be a little out of date. It is in whole KiB, so that the length of a
   * random signature does not change the course of a seeded run.
   */
  public long heldBytes() {
    boolean begun = replay != null || !flight.isEmpty();
    long bytes =
        (begun ? STATE_BYTES : 0)
            + (hello == null ? 0 : 3L * hello.record().limit())
            + flight.bytes()
            + unread.bytes()
            + negotiation.heldBytes();
    return (bytes + 1023) & -1024;
  }

  /** The last call, whatever the outcome. */
  public void cancel() {
    if (replay == null) {
      negotiation.memo.wipe();
    } else if (replay.task.cancel(true)) {
      HandshakePool.withdraw(replay.task);
    }
  }

  /** Returns whether the handshake has succeeded, with {@link #flight} as its last. */
  private boolean conclude(Replay ended) throws IOException {
    replay = null;
    negotiation.received.hasNews = false;
    Flight written = ended.transport.written;
    if (ended.failure != null && !ended.transport.starved) {
      written.send(path); // It may end with an alert.
      throw ended.failure instanceof IOException e ? e : new IOException("an error", ended.failure);
    } else if (ended.failure == null) {
      flight = written;
      timer.onAnswer(heardAt);
      return negotiation.received.alert < 0;
    } else if (!written.isEmpty()) {
      flight = written;
      awaitedMessage = negotiation.received.nextSequence();
      timer.onAnswer(heardAt);
      timer.start();
      flight.send(path);
    }
    for (ByteBuffer record : unread.takeAll()) {
      take(record);
    }
    return false;
  }

  /** One run of Bouncy Castle's handshake. The loop reads its fields when its task is done. */
  private final class Replay {
    final MessageTransport transport =
        new MessageTransport(negotiation, datagramLimit, hello == null ? 0 : hello.sequence() + 1);

    /** Null once the handshake has succeeded. */
    @Nullable Throwable failure;

    final FutureTask<Boolean> task =
        new FutureTask<>(this::run, true) {
          @Override
          protected void done() {
            if (!isCancelled()) {
              wake.run();
            }
          }
        };

    void start() throws IOException {
      if (wake instanceof Lockstep) {
        task.run();
      } else {
        HandshakePool.submit(task);
      }
    }

    private void run() {
      try {
        negotiation.memo.rewind();
        if (client) {
          new DTLSClientProtocol().connect(new ClientPeer(negotiation, offersHybrid), transport);
        } else if (hello != null && hello.retry() != null) {
          new RetriedServer(negotiation, hello.retry()).accept(transport);
        } else {
          DTLSRequest request = hello == null ? null : hello.request();
          ServerPeer server = new ServerPeer(negotiation, new ReplayCrypto(negotiation), null);
          new DTLSServerProtocol().accept(server, transport, request);
        }
      } catch (Throwable e) {
        failure = e;
      }
    }
  }
}
