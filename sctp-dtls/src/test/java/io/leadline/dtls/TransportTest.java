package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.DatagramTransport;
import io.leadline.udp.TransportOptions;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Sessions on the user's transport, with DTLS and without. */
class TransportTest extends Fixture {
  private final Pipe out = new Pipe();
  private final Pipe back = new Pipe();
  private final Inbox inbox = new Inbox();
  private Identity client = CLIENT;
  private TransportSession near;
  private TransportSession far;

  @ParameterizedTest
  @CsvSource({
    "true,true,true",
    "true,true,false",
    "true,false,true",
    "false,true,true",
    "false,true,false",
    "false,false,true"
  })
  void opensWhoeverSendsInit(boolean dtls, boolean nearInitiates, boolean farInitiates)
      throws Exception {
    open(dtls, nearInitiates, farInitiates, SERVER);
    Association association = await(near.opened());
    association.send(Message.of(random(500_000)));
    assertThat(inbox.next().bytes()).isEqualTo(random(500_000));
    assertThat(association.stats().transport()).isEqualTo(dtls ? "custom+dtls1.3" : "custom");
    assertThat(Dtls.peerCertificates(association))
        .isEqualTo(dtls ? SERVER.certificates() : List.of());

    association.close();
    assertThat(await(near.closed()).isGraceful()).isTrue();
    assertThat(await(far.closed()).isGraceful()).isTrue();
    assertThat(near.receive(ByteBuffer.allocate(20))).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"true, 1398, 1330", "false, 1400, 1328"})
  void sizesIncludeTheOverheadAndFollowAPathChange(boolean dtls, int first, int second)
      throws Exception {
    out.overhead = 4;
    out.mtu = 1400;
    open(dtls, true, true, SERVER);
    Association association = await(near.opened());
    awaitTrue(() -> association.stats().pathMtu().pmtu() == first);
    assertThat(association.stats().pathMtu().plpmtu()).isEqualTo(first - 28 - 4 - (dtls ? 22 : 0));
    assertThat(near.packetsDropped()).as("probes that the transport refused").isPositive();

    out.remote = new InetSocketAddress("::1", 9);
    out.mtu = 1330;
    near.pathChanged();
    awaitTrue(() -> association.stats().pathMtu().pmtu() == second);
    assertThat(association.stats().pathMtu().plpmtu()).isEqualTo(second - 48 - 4 - (dtls ? 22 : 0));
    assertThat(association.remoteAddress()).isEqualTo(out.remote);
  }

  @Test
  void aTransportThatFragmentsIsNotSearched() throws Exception {
    out.forbidsFragmentation = false;
    open(true, true, true, SERVER);
    Association association = await(near.opened());
    association.send(Message.of(random(100_000)));
    inbox.next();
    assertThat(out.largest).isLessThanOrEqualTo(1200);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theChecksumIsLeftOutOnlyUnderTheUsersDtls(boolean ownDtls) throws Exception {
    out.dtls = ownDtls;
    back.dtls = ownDtls;
    open(false, true, true, SERVER);
    await(near.opened()).send(Message.of("hello"));
    inbox.next();
    assertThat(ByteBuffer.wrap(out.last).getInt(8) == 0).isEqualTo(ownDtls);
  }

  @Test
  void aWrongFingerprintOpensNothing() throws Exception {
    open(true, true, true, STRANGER);
    assertThat(failureOf(near.opened()).kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(failureOf(far.opened()).kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(inbox.opened).isNotDone();
  }

  @Test
  void aServerRefusesAWrongClientThatHasAlreadyFinished() throws Exception {
    client = STRANGER;
    open(true, true, true, SERVER);
    assertThat(failureOf(far.opened()).message()).startsWith("wrong fingerprint");
    assertThat(failureOf(near.opened()).kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"RSA 2048", "EC 384", "EC 521"})
  void otherKindsOfKeyServeInDtls13(String kind) throws Exception {
    Identity both = IdentityTest.generate(kind);
    near =
        own(
            Dtls.openSession(
                out,
                DtlsRole.CLIENT,
                options(both, both).build(),
                TransportOptions.defaults(),
                DEAF));
    far =
        own(
            Dtls.openSession(
                back,
                DtlsRole.SERVER,
                options(both, both).build(),
                TransportOptions.defaults(),
                DEAF));
    out.joinTo(far);
    back.joinTo(near);
    assertThat(Dtls.peerCertificates(await(far.opened()))).isEqualTo(both.certificates());
  }

  @Test
  void theHandshakeSurvivesLostFlightsInBothDirections() throws Exception {
    back.lose = Set.of(1);
    out.lose = Set.of(2, 3);
    open(true, true, true, SERVER);
    await(near.opened()).send(Message.of("hello"));
    assertThat(inbox.next().text()).isEqualTo("hello");
  }

  @Test
  void damagedAndReplayedRecordsAreCountedAndDropped() throws Exception {
    open(true, true, true, SERVER);
    Association association = await(near.opened());
    association.send(Message.of("once"));
    inbox.next();
    byte[] record = out.last;
    long before = far.packetsDropped();
    far.receive(ByteBuffer.wrap(record));
    for (int i = 0; i < record.length; i++) {
      byte[] changed = record.clone();
      changed[i] ^= 1;
      far.receive(ByteBuffer.wrap(changed));
      far.receive(ByteBuffer.wrap(record, 0, i));
    }
    far.receive(ByteBuffer.wrap(new byte[] {21, -2, -3, 0, 0, 0, 0, 0, 0, 1, 0, 0, 2, 2, 40}));
    association.send(Message.of("after"));
    assertThat(inbox.next().text()).isEqualTo("after");
    awaitTrue(() -> far.packetsDropped() - before >= 2 * record.length + 2);
  }

  @Test
  void aClientFallsBackToDtls12ForAServerThatHasNoMore() throws Exception {
    DatagramSocket socket = own(new DatagramSocket(0, LOOPBACK));
    socket.connect(server(options(SERVER, CLIENT).dtls13(false), ECHO).localAddress());
    Pipe udp =
        new Pipe() {
          @Override
          public void send(ByteBuffer datagram) throws IOException {
            socket.send(
                new DatagramPacket(datagram.array(), datagram.arrayOffset(), datagram.remaining()));
          }
        };
    TransportOptions ports = TransportOptions.builder().remotePort(PORT).build();
    near =
        own(Dtls.openSession(udp, DtlsRole.CLIENT, options(CLIENT, SERVER).build(), ports, inbox));
    near.opened().thenAccept(association -> association.send(Message.of("hello")));
    new Thread(() -> pump(socket, near)).start();
    assertThat(inbox.next().text()).isEqualTo("hello");
    assertThat(await(near.opened()).stats().transport()).isEqualTo("custom+dtls1.2");
  }

  @Test
  void closingAbortsThePeer() throws Exception {
    open(true, true, true, SERVER);
    await(near.opened());
    await(far.opened());
    near.close();
    assertThat(inbox.closed.getNow(null).kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(await(far.closed()).kind()).isEqualTo(Kind.PEER_ABORT);
  }

  @Test
  void cancellingEndsTheHandshake() throws Exception {
    near =
        own(
            Dtls.openSession(
                out,
                DtlsRole.CLIENT,
                options(CLIENT, SERVER).build(),
                TransportOptions.defaults(),
                inbox));
    near.opened().cancel(false);
    assertThat(await(near.closed()).kind()).isEqualTo(Kind.LOCAL_ABORT);
  }

  @Test
  void aPassiveSideGivesUpOnASilentPeer() throws Exception {
    SctpOptions brief = SctpOptions.builder().connectTimeout(Duration.ofMillis(50)).build();
    near =
        own(
            TransportSession.open(
                out, TransportOptions.builder().initiate(false).sctp(brief).build(), inbox));
    assertThat(failureOf(near.opened()).kind()).isEqualTo(Kind.CONNECT_TIMEOUT);
  }

  @Test
  void aFaultyTransportEndsItsSessionWithTheCause() throws Exception {
    open(true, true, true, SERVER);
    Association association = await(near.opened());
    out.fault = new IllegalStateException("agent freed");
    try {
      association.send(Message.of("hello"));
    } catch (IllegalStateException e) {
      assertThat(association.isOpen()).as("a probe met the fault first").isFalse();
    }
    assertThat(await(near.closed()).toString()).contains("TRANSPORT_FAILED", "agent freed");

    Pipe absurd = new Pipe();
    absurd.overhead = 1000;
    assertThat(
            failureOf(
                    own(TransportSession.open(absurd, TransportOptions.defaults(), DEAF)).opened())
                .message())
        .contains("overhead must be from 0 to 160");
  }

  @Test
  void theReceiveQueueIsBounded() throws Exception {
    CompletableFuture<Void> release = new CompletableFuture<>();
    Pipe stuck =
        new Pipe() {
          @Override
          public boolean forbidsFragmentation() {
            release.join();
            return true;
          }
        };
    near = own(TransportSession.open(stuck, TransportOptions.defaults(), DEAF));
    long taken =
        IntStream.range(0, 5000).filter(i -> near.receive(ByteBuffer.allocate(960))).count();
    long dropped = near.packetsDropped();
    release.complete(null);
    assertThat(taken).isEqualTo(4096);
    assertThat(dropped).isEqualTo(5000 - 4096);
  }

  private void open(boolean dtls, boolean nearInitiates, boolean farInitiates, Identity server)
      throws IOException {
    TransportOptions ours =
        TransportOptions.builder().initiate(nearInitiates).remotePort(7).build();
    TransportOptions theirs =
        TransportOptions.builder().initiate(farInitiates).localPort(7).build();
    if (dtls) {
      near =
          own(Dtls.openSession(out, DtlsRole.CLIENT, options(client, SERVER).build(), ours, inbox));
      far =
          own(
              Dtls.openSession(
                  back, DtlsRole.SERVER, options(server, CLIENT).build(), theirs, ECHO));
    } else {
      near = own(TransportSession.open(out, ours, inbox));
      far = own(TransportSession.open(back, theirs, ECHO));
    }
    out.joinTo(far);
    back.joinTo(near);
  }

  private static void pump(DatagramSocket socket, TransportSession session) {
    DatagramPacket packet = new DatagramPacket(new byte[2048], 2048);
    try {
      while (true) {
        socket.receive(packet);
        session.receive(ByteBuffer.wrap(packet.getData(), 0, packet.getLength()));
      }
    } catch (IOException e) {
      // The test has closed the socket.
    }
  }

  /** Hands datagrams to a session in memory, and holds them until there is one. */
  private static class Pipe implements DatagramTransport {
    volatile InetSocketAddress remote = new InetSocketAddress(LOOPBACK, 9);
    volatile int overhead;
    volatile int mtu = 1500;
    volatile boolean forbidsFragmentation = true;
    volatile boolean dtls;
    volatile RuntimeException fault;
    volatile Set<Integer> lose = Set.of();
    private int sent;
    volatile int largest;
    volatile byte[] last;
    private final List<byte[]> held = new ArrayList<>();
    private TransportSession peer;

    synchronized void joinTo(TransportSession session) {
      peer = session;
      held.forEach(datagram -> session.receive(ByteBuffer.wrap(datagram)));
    }

    @Override
    public synchronized void send(ByteBuffer datagram) throws IOException {
      if (fault != null) {
        throw fault;
      } else if (datagram.remaining() + overhead + (isIpv6() ? 48 : 28) > mtu) {
        throw new IOException("Message too long");
      }
      byte[] bytes = new byte[datagram.remaining()];
      datagram.get(bytes);
      last = bytes;
      largest = Math.max(largest, bytes.length);
      if (lose.contains(++sent)) {
        return;
      } else if (peer == null) {
        held.add(bytes);
      } else {
        peer.receive(ByteBuffer.wrap(bytes));
      }
    }

    @Override
    public InetSocketAddress remoteAddress() {
      return remote;
    }

    @Override
    public boolean forbidsFragmentation() {
      return forbidsFragmentation;
    }

    @Override
    public int overhead() {
      return overhead;
    }

    @Override
    public boolean isDtls() {
      return dtls;
    }
  }
}
