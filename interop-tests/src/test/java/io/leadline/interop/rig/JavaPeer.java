package io.leadline.interop.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import io.netty.util.NetUtil;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * Leadline as a remote-controlled peer, with the commands of {@code js/peer.js}. It echoes on the
 * channels that the other side opens.
 */
public final class JavaPeer implements DataChannelListener {
  /** After a TURN server's URL, it stands for {@link IceServer#withDontFragment}. */
  public static final String DONT_FRAGMENT = "+df";

  private static final int WINDOW_BYTES = 1 << 18;

  private final WebRtcEndpoint endpoint;
  private final List<IceServer> servers;
  private final AtomicLong rounds = new AtomicLong();
  private final Map<String, DataChannel> created = new ConcurrentHashMap<>();
  private final BlockingQueue<ChannelMessage> echoes = new LinkedBlockingQueue<>();
  private final BlockingQueue<String> candidates = new LinkedBlockingQueue<>();
  private final AtomicLong received = new AtomicLong();
  private WebRtcSession session;
  private boolean trickles;
  private boolean renews;
  private volatile boolean flooding;
  private FutureTask<Integer> flood;

  private JavaPeer(WebRtcEndpoint endpoint, List<IceServer> servers) {
    this.endpoint = endpoint;
    this.servers = servers;
  }

  /** Starts a {@link WebRtcEndpoint} with these STUN and TURN servers, and defaults otherwise. */
  public static WebRtcPeer endpoint(Host namespace, String... iceServers) throws IOException {
    return new WebRtcPeer(new Remote(namespace.java(JavaPeer.class, "endpoint", iceServers)));
  }

  /** Starts a {@link WebRtcServer} that also listens on TCP. */
  public static WebRtcPeer server(Host namespace) throws IOException {
    return new WebRtcPeer(new Remote(namespace.java(JavaPeer.class, "server")));
  }

  public static void main(String[] arguments) throws IOException {
    List<IceServer> servers = Stream.of(arguments).skip(1).map(JavaPeer::iceServer).toList();
    try (WebRtcEndpoint endpoint =
        arguments[0].equals("server")
            ? WebRtcServer.open(WebRtcOptions.builder().tcp(true).build())
            : WebRtcEndpoint.open(WebRtcOptions.builder().iceServers(servers).build())) {
      JavaPeer commands = new JavaPeer(endpoint, servers);
      BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String line = input.readLine(); line != null; line = input.readLine()) {
        try {
          System.out.println("ok " + commands.run(line.split(" ")));
        } catch (Exception e) {
          System.out.println("error " + e);
        }
      }
    }
  }

  private static IceServer iceServer(String url) {
    if (url.startsWith("stun:")) {
      return IceServer.stun(url);
    }
    IceServer turn = IceServer.turn(url.replace(DONT_FRAGMENT, ""), Coturn.USER, Coturn.PASSWORD);
    return url.endsWith(DONT_FRAGMENT) ? turn.withDontFragment() : turn;
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    received.incrementAndGet();
    if (created.containsKey(channel.label())) {
      echoes.add(message);
    } else {
      channel.send(message);
    }
  }

  @Override
  public void onClose(DataChannelSession closed, CloseReason reason) {
    System.err.println("closed: " + reason);
  }

  private Object run(String[] words) throws Exception {
    switch (words[0]) {
      case "trickle" -> trickles = true;
      case "renew" -> renews = true;
      case "create" -> {} // There may be no session yet, so "opened" creates the channel.
      case "answer" -> session.acceptAnswer(WebRtcPeer.decode(words[1]));
      case "candidate" -> session.addCandidate(words.length > 1 ? WebRtcPeer.decode(words[1]) : "");
      case "flood" -> {
        flooding = true;
        int size = Integer.parseInt(words[2]);
        flood = new FutureTask<>(() -> echo(words[1], false, size, sent -> flooding));
        new Thread(flood).start();
      }
      case "close" -> created.get(words[1]).close().join();
      default -> {
        return query(words);
      }
    }
    return "";
  }

  private Object query(String[] words) throws Exception {
    return switch (words[0]) {
      case "offer" -> {
        if (session == null) {
          session = renews ? endpoint.offer(this::freshServers, this) : endpoint.offer(this);
          yield describe(session.offer());
        }
        yield describe(session.renegotiate());
      }
      case "restart" -> describe(session.restartIce());
      case "respond" -> {
        if (session == null) {
          session = endpoint.answer(WebRtcPeer.decode(words[1]), this);
          yield describe(session.answer());
        }
        yield describe(session.answer(WebRtcPeer.decode(words[1])));
      }
      case "gathered" -> WebRtcPeer.encode(candidates.take());
      case "opened" -> {
        session.opened().join();
        yield created.computeIfAbsent(words[1], session::openChannel).id();
      }
      case "echo" -> {
        int count = Integer.parseInt(words[4]);
        boolean text = words[2].equals("text");
        yield echo(words[1], text, Integer.parseInt(words[3]), sent -> sent < count);
      }
      case "drain" -> {
        flooding = false;
        yield flood.get();
      }
      case "stats" -> stats();
      case "tally" -> received.get();
      default -> throw new IllegalArgumentException(words[0]);
    };
  }

  /** As a provider would, it gives another user each time: user1, user2 and so on. */
  private List<IceServer> freshServers() {
    List<String> urls = servers.stream().map(IceServer::toString).toList();
    return IceServer.listOf(urls, Coturn.USER + rounds.incrementAndGet(), Coturn.PASSWORD);
  }

  private String describe(String soFar) {
    if (trickles) {
      session.trickle(candidates::add);
    }
    return WebRtcPeer.encode(trickles ? soFar : session.gathered().join());
  }

  /** Sends messages while {@code more} holds for their number, and checks each echo. */
  private int echo(String label, boolean text, int size, IntPredicate more)
      throws InterruptedException {
    int sent = 0;
    for (int checked = 0; checked < sent || more.test(sent); ) {
      if (more.test(sent) && (sent - checked) * size < WINDOW_BYTES) {
        ChannelMessage message = ChannelMessage.wrap(payload(size, sent++));
        created.get(label).send(text ? message.asText() : message);
      } else if (checked < sent) {
        ChannelMessage echo = echoes.poll(100, TimeUnit.MILLISECONDS);
        if (echo == null && !created.get(label).isOpen()) {
          throw new IllegalStateException(label + " closed with echoes outstanding");
        } else if (echo != null
            && (echo.isText() != text || !Arrays.equals(echo.bytes(), payload(size, checked++)))) {
          throw new IllegalStateException("wrong echo: " + echo);
        }
      }
    }
    return sent;
  }

  /** Letters, so that it serves as text too. */
  private static byte[] payload(int size, int index) {
    byte[] bytes = new byte[size];
    SplittableRandom random = new SplittableRandom(index);
    for (int i = 0; i < size; i++) {
      bytes[i] = (byte) ('a' + random.nextInt(16));
    }
    return bytes;
  }

  private String stats() {
    session.opened().join();
    AssociationStats stats = session.stats().orElseThrow();
    InetSocketAddress remote = session.remoteAddress().orElseThrow();
    return """
        {"transport":"%s","address":"%s","port":%d,"state":"%s","pmtu":%d,"received":%d,"open":%b}"""
        .formatted(
            stats.transport(),
            NetUtil.toAddressString(remote.getAddress()),
            remote.getPort(),
            stats.pathMtu().state(),
            stats.pathMtu().pmtu(),
            received.get(),
            session.isOpen());
  }
}
