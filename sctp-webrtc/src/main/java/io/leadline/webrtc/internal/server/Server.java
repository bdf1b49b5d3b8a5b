package io.leadline.webrtc.internal.server;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Identity;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.internal.association.MemoryBudget;
import io.leadline.udp.internal.loop.Binding;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.EventLoops;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.WebRtcStats;
import io.leadline.webrtc.internal.channel.Terms;
import io.leadline.webrtc.internal.ice.HostCandidates;
import io.leadline.webrtc.internal.sdp.Answer;
import io.leadline.webrtc.internal.sdp.Offer;
import io.leadline.webrtc.internal.sdp.OfferReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;

/** The user's side of a server: offers, the hand-over to its loop, and its end. */
public final class Server implements WebRtcServer {
  private static final SecureRandom RANDOM = new SecureRandom();
  private static final Duration LONGEST_HANDSHAKE = Duration.ofHours(1);

  private final EventLoops loops;
  private final EventLoop loop;
  private final WebRtcOptions options;
  private final Identity identity;
  private final Sessions sessions;
  private final Port port;
  private final HostCandidates candidates;
  private final CompletableFuture<Void> terminated = new CompletableFuture<>();

  // The loop's own.
  private boolean closing;
  private boolean released;

  private Server(EventLoops loops, EventLoop loop, WebRtcOptions options, Identity identity)
      throws IOException {
    this.loops = loops;
    this.loop = loop;
    this.options = options;
    this.identity = identity;
    sessions =
        new Sessions(MemoryBudget.associationsWithin(options.maxMemory(), options.maxSessions()));
    SocketConfig config =
        new SocketConfig(
            options.bindAddress(),
            options.udpPort(),
            options.socketBufferSize(),
            options.offload());
    port = new Port(loop, config, sessions, new MemoryBudget(options.maxMemory()));
    try {
      InetSocketAddress bound = port.socket.localAddress();
      InetAddress asked = options.bindAddress();
      candidates =
          HostCandidates.of(
              options.publicAddresses(),
              asked == null ? bound : new InetSocketAddress(asked, bound.getPort()));
    } catch (IOException e) {
      port.socket.close();
      throw e;
    }
  }

  public static WebRtcServer open(WebRtcOptions given) throws IOException {
    WebRtcOptions options = given.toBuilder().sctp(sctpOptions(given)).build();
    Identity identity = Objects.requireNonNullElseGet(options.identity(), Identity::generate);
    EventLoops loops = EventLoops.of(options.nativeSocket());
    EventLoop loop = loops.acquire();
    Binding binding = new Binding(options.bindAddress(), options.udpPort());
    return binding.open(loops, loop, () -> new Server(loops, loop, options, identity));
  }

  @Override
  public WebRtcSession answer(String sdp, DataChannelListener listener) throws SdpException {
    requireNonNull(listener, "listener");
    Offer offer = OfferReader.read(requireNonNull(sdp, "offer"));
    if (offer.iceLiteLine() != 0) {
      throw new SdpException(
          offer.iceLiteLine(), "a=ice-lite cannot be answered, since this server is lite too");
    }
    ServerSession session = newSession(offer);
    Duration timeout = options.connectTimeout();
    DtlsOptions dtls =
        DtlsOptions.builder()
            .identity(identity)
            .peerFingerprints(offer.fingerprints())
            .handshakeTimeout(
                timeout.compareTo(LONGEST_HANDSHAKE) < 0 ? timeout : LONGEST_HANDSHAKE)
            .build();
    WebRtcOptions hinted = ProbeHint.apply(options, sdp);
    Peer peer = new Peer(port, hinted, dtls, offer.sctpPort(), session, listener);
    sessions.add(peer, () -> loop.execute(peer::start));
    return session;
  }

  private ServerSession newSession(Offer offer) {
    // RFC 8445, section 5.3 wants 24 and 128 random bits. With 96, no two sessions ever collide.
    String ufrag = randomIceChars(12);
    String password = randomIceChars(18);
    List<String> ice =
        new ArrayList<>(List.of(Answer.ICE_LITE, "ice-ufrag:" + ufrag, "ice-pwd:" + password));
    ice.addAll(candidates.attributes());
    DtlsRole role = offer.role(options.dtlsRole());
    Answer answer =
        new Answer(role, identity.fingerprint(), options.maxMessageSize(), ice, candidates.first());
    Terms terms =
        new Terms(role, options.maxMessageSize(), offer.maxMessageSize(), options.maxChannels());
    return new ServerSession(this, terms, ufrag, password, answer.write(offer));
  }

  @Override
  public List<WebRtcSession> sessions() {
    return sessions.all().stream().<WebRtcSession>map(peer -> peer.session).toList();
  }

  @Override
  public InetSocketAddress localAddress() {
    return port.socket.localAddress();
  }

  @Override
  public WebRtcStats stats() {
    return port.counters.snapshot(port.socket, sessions.size(), sessions.refused());
  }

  @Override
  public void close() {
    boolean first = sessions.close();
    if (loop.isCurrent()) {
      closeOnLoop();
    } else if (first) {
      loop.execute(this::closeOnLoop);
    }
    if (EventLoop.current() == null) {
      terminated.join();
    }
  }

  @Override
  public String toString() {
    return "WebRTC server on " + localAddress();
  }

  /** Any thread. Ends a session that is still connecting. */
  void cancel(ServerSession session, String reason) {
    Peer peer = sessions.find(session.ufrag);
    if (peer != null) {
      loop.execute(() -> peer.abort(CloseReason.Kind.LOCAL_ABORT, reason));
    }
  }

  /** On the loop, before a session's last events, so that they find its place free. */
  void release(ServerSession session) {
    requireNonNull(sessions.remove(session.ufrag)).detach();
    terminateIfDone();
  }

  private void closeOnLoop() {
    if (!closing) {
      closing = true;
      sessions
          .all()
          .forEach(peer -> peer.abort(CloseReason.Kind.LOCAL_ABORT, "the server has closed"));
      port.socket.close();
      terminateIfDone();
    }
  }

  private void terminateIfDone() {
    if (closing && !released && sessions.size() == 0) {
      released = true;
      // As a task, so that the last session's events have run by then.
      loop.execute(
          () -> {
            loops.release(loop);
            terminated.complete(null);
          });
    }
  }

  /** RFC 8831, sections 6.1 and 6.4. */
  private static SctpOptions sctpOptions(WebRtcOptions options) {
    return options.sctp().toBuilder()
        .scheduler(SctpOptions.Scheduler.WEIGHTED_FAIR)
        .partialReliability(true)
        .streamReconfiguration(true)
        .maxMessageSize(Math.max(options.maxMessageSize(), Terms.LARGEST_OPEN))
        .build();
  }

  /** Base64 has just the characters that ICE allows. */
  private static String randomIceChars(int bytes) {
    byte[] random = new byte[bytes];
    RANDOM.nextBytes(random);
    return Base64.getEncoder().encodeToString(random);
  }
}
