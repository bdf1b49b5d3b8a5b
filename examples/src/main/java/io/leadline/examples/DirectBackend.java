package io.leadline.examples;

import io.leadline.dtls.Fingerprint;
import io.leadline.dtls.PeerVerifier;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;

/**
 * Echoes to browsers that know only its address and fingerprint, with no signalling. Its page is
 * {@code direct.html}, which may be opened as a file. Arguments: an address and a UDP port.
 */
public final class DirectBackend implements DataChannelListener {
  /** The page puts its own ICE password after this, as in version 2 of libp2p's WebRTC Direct. */
  private static final String PREFIX = "direct+v1/";

  private DirectBackend() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    WebRtcServer server =
        WebRtcServer.open(
            WebRtcOptions.builder()
                .bindAddress(InetAddress.getByName(args[0]))
                .udpPort(Integer.parseInt(args[1]))
                .build());
    DataChannelListener listener = new DirectBackend();

    // A browser makes a new certificate for each connection, so there is none to expect.
    PeerVerifier anyone = (peer, chain) -> {};
    server.onUnknownCheck(
        check -> {
          String ufrag = check.localUfrag();
          if (ufrag.startsWith(PREFIX)) {
            check.admit(ufrag, ufrag.substring(PREFIX.length()), anyone, listener);
          }
        });

    InetSocketAddress address = server.candidateAddresses().get(0);
    System.out.printf(
        "open direct.html?address=%s&port=%d&fingerprint=%s%n",
        address.getAddress().getHostAddress(),
        address.getPort(),
        URLEncoder.encode(server.fingerprint().toString(), StandardCharsets.UTF_8));
    Thread.currentThread().join();
  }

  /** A protocol that authenticates the peer on a channel would bind its proof to this. */
  @Override
  public void onOpen(DataChannelSession session) {
    System.out.println(session + " has " + Fingerprint.of(session.peerCertificates().get(0)));
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    channel.reply(message);
  }
}
