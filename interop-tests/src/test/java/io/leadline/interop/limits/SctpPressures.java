package io.leadline.interop.limits;

import static io.leadline.interop.limits.CappedEndpoints.DEAF;
import static io.leadline.interop.limits.CappedEndpoints.QUICK;
import static io.leadline.interop.limits.CappedEndpoints.assertEchoes;
import static io.leadline.interop.limits.CappedEndpoints.onLoopback;
import static io.leadline.sctp.internal.packet.DataChunk.BEGIN;
import static io.leadline.sctp.internal.packet.DataChunk.END;
import static io.leadline.sctp.internal.packet.DataChunk.UNORDERED;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsRole;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Rig;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.DataChannelAdapter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Every limit of a plain and a DTLS endpoint in one small heap. */
final class SctpPressures extends Pressures {
  private static final int WHOLE = BEGIN | END;

  private final Rig rig;
  private final CappedEndpoints server;
  private final SctpEndpoint client;
  private final BlockingAssociation plain;
  private final BlockingAssociation secure;

  SctpPressures(Rig rig, int heapMib) throws IOException {
    this.rig = rig;
    server = new CappedEndpoints(rig, heapMib);
    client = rig.own(SctpEndpoint.open(onLoopback()));
    plain = client.connectBlocking(server.plain, CappedServer.ECHO);
    secure = secureClient().connectBlocking(server.secure, CappedServer.ECHO);

    // These associations open first, since the newcomers leave no room.
    fromRawPeers(8, CappedServer.DISCARD, 1600, RawPeer::endlessMessage);
    fromRawPeers(8, CappedServer.DISCARD, 40_000, i -> RawPeer.data(i, BEGIN, 0, i, 1));
    fromRawPeers(16, CappedServer.DISCARD, 65_535, i -> RawPeer.data(i, WHOLE, i, 0, 1));
    fromRawPeers(
        60, CappedServer.DISCARD, 9000, i -> RawPeer.data(1 + 2 * i, WHOLE | UNORDERED, 0, 0, 1));
    fromRawPeers(2, CappedServer.ECHO, 1 << 20, i -> RawPeer.data(i, WHOLE, 0, i, 1));
    fromRawPeers(2, CappedServer.ECHO, 10_000, i -> RawPeer.data(i, WHOLE, 0, i, 10_000));
    fromRawPeers(100, CappedServer.STOPPED, 60, i -> RawPeer.data(i, WHOLE, 0, i, 10_000));
    withLongLabels(heapMib / 2);
    add(this::associateUntilRefused);
    add(this::openDtlsSessions);
    add(this::abandonHandshakes);
    add(this::sendInits);
  }

  @Override
  Child server() {
    return server.process;
  }

  @Override
  void echoAsBystander() throws IOException {
    assertEchoes(plain);
    assertEchoes(secure);
  }

  private void fromRawPeers(int count, int port, int chunks, IntFunction<byte[]> chunk)
      throws IOException {
    List<RawPeer> peers = new ArrayList<>();
    while (peers.size() < count) {
      peers.add(rig.own(new RawPeer(server.plain, port)));
    }
    add(
        () -> {
          for (RawPeer peer : peers) {
            peer.send(chunks, chunk);
          }
        });
  }

  private void withLongLabels(int count) {
    String label = "x".repeat(65_535);
    for (int i = 0; i < count; i++) {
      DataChannelAdapter adapter = DataChannelAdapter.of(DtlsRole.CLIENT, 0, (channel, m) -> {});
      Association association = connect(CappedServer.CHANNELS, adapter).join();
      add(
          () -> {
            for (int channel = 0; channel < 32 && association.isOpen(); channel++) {
              try {
                adapter.session().openChannel(label);
              } catch (IllegalStateException evicted) {
                return;
              }
            }
          });
    }
  }

  private void associateUntilRefused() {
    for (boolean refused = false; !refused; ) {
      List<CompletableFuture<Association>> batch =
          Stream.generate(() -> connect(CappedServer.ECHO, DEAF)).limit(100).toList();
      refused = batch.stream().anyMatch(each -> each.exceptionally(e -> null).join() == null);
    }
  }

  /** Whether the server takes them is up to it. */
  private void openDtlsSessions() throws Exception {
    for (int i = 0; i < 100; i++) {
      secureClient().connect(server.secure, CappedServer.ECHO, QUICK, DEAF);
      Thread.sleep(20);
    }
  }

  private void abandonHandshakes() throws IOException {
    byte[] hello = RawDtls.clientHello();
    for (int i = 0; i < 150; i++) {
      RawDtls peer = rig.own(new RawDtls(server.secure));
      peer.beginHandshake(hello);
      peer.fillHandshake();
    }
  }

  private void sendInits() throws Exception {
    RawDtls socket = rig.own(new RawDtls(server.plain));
    for (int i = 1; i <= 20_000; i++) {
      socket.send(RawPeer.initPacket(i, CappedServer.ECHO));
      Thread.sleep(i % 100 == 0 ? 20 : 0);
    }
  }

  private CompletableFuture<Association> connect(int port, AssociationListener listener) {
    return client.connect(server.plain, port, QUICK, listener);
  }

  private SctpEndpoint secureClient() throws IOException {
    return rig.own(Dtls.openEndpoint(server.dtls, onLoopback()));
  }
}
