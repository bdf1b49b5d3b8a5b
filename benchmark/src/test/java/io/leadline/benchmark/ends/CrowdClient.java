package io.leadline.benchmark.ends;

import com.sun.management.UnixOperatingSystemMXBean;
import io.leadline.sctp.CloseReason;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;

/**
 * The load on any server that behaves as {@link CrowdServer} does. Arguments: {@code ADDRESS
 * SESSIONS}. It takes each {@link Order} as a line of input. A session counts as opened once its
 * channel has echoed a message.
 */
public final class CrowdClient {
  /** Each ends with the event {@code step done}. A long one has other steps before that. */
  public enum Order {
    /** Opens the sessions, a few at a time, and holds them. */
    OPEN,
    /** Closes those that it holds, and opens as many at once. */
    RECONNECT,
    /** Has each echo a message, a thousand at a time. */
    ECHO,
    /** Begins to open further sessions without end, and to close each at once. */
    CHURN,
    /** Asks for a broadcast, and from now on for the next as soon as all have it. */
    BROADCAST,
    /** Ends the churn or the broadcasts. */
    REST,
    /** Begins to time echoes on the first session, 200 a second. */
    CHAT
  }

  private static final int SIGNALLING_LINES = 32;
  private static final int ECHOING_AT_ONCE = 1000;
  private static final int CHATS_PER_SECOND = 200;
  private static final int STEP = 100;
  private static final int SIZE = 100;
  private static final int SPARE_DESCRIPTORS = 200;
  private static final ChannelMessage ECHO = ChannelMessage.wrap(new byte[SIZE]);
  private static final ChannelMessage BROADCAST =
      ChannelMessage.of("x".repeat(SIZE).getBytes(StandardCharsets.US_ASCII));

  private final WebRtcEndpoint endpoint;
  private final int sessions;
  private final Sampler sampler = new Sampler();
  private final Chat chat = new Chat(sampler);
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<SignallingLine> lines = new ArrayList<>();
  private final Queue<Member> held = new ConcurrentLinkedQueue<>();
  private final AtomicLong opened = new AtomicLong();
  private final AtomicLong delivered = new AtomicLong();
  private long echoed;
  private long openingNanos;
  private volatile boolean resting;

  /** Completes when the churn or the broadcasts have ended. */
  private volatile CompletableFuture<?> work = CompletableFuture.completedFuture(null);

  private CrowdClient(WebRtcEndpoint endpoint, int sessions) throws IOException {
    this.endpoint = endpoint;
    this.sessions = sessions;
    while (lines.size() < Math.min(sessions, SIGNALLING_LINES)) {
      lines.add(new SignallingLine(new Socket(InetAddress.getLoopbackAddress(), Ports.SERVER)));
    }
    sampler.count("opened", opened::get);
    sampler.count("messages", delivered::get);
    sampler.gauge(sample -> sample.put("associations", endpoint.stats().sessions()));
    sampler.gauge(sample -> sample.put("opening_nanos", openingNanos));
    sampler.gauge(sample -> sample.put("echoed", echoed));
    for (Order order : Order.values()) {
      sampler.on(order.name(), () -> obey(order));
    }
  }

  public static void main(String[] args) throws IOException {
    int sessions = Integer.parseInt(args[1]);
    // The JVM has raised the soft limit to the hard one.
    long descriptors =
        ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
            .getMaxFileDescriptorCount();
    if (descriptors < sessions + SPARE_DESCRIPTORS) {
      throw new IOException(
          "Each session needs a socket: raise ulimit -Hn to " + (sessions + SPARE_DESCRIPTORS));
    }
    Thread.setDefaultUncaughtExceptionHandler((thread, e) -> fail(e.toString()));
    WebRtcOptions options =
        WebRtcOptions.builder().bindAddress(InetAddress.getByName(args[0])).build();
    new CrowdClient(WebRtcEndpoint.open(options), sessions).sampler.serve();
  }

  private void obey(Order order) {
    resting = order == Order.REST;
    switch (order) {
      case OPEN -> fill(false);
      case RECONNECT -> {
        held.forEach(member -> member.channel.session().close());
        held.clear();
        fill(true);
      }
      case ECHO -> echoAll();
      case CHURN -> work = open(() -> !resting, false, false);
      case BROADCAST -> {
        work = new CompletableFuture<>();
        held.element().channel.send(BROADCAST);
      }
      case REST -> work.join();
      case CHAT -> held.element().beginChat();
    }
    System.out.println("step done");
  }

  private void fill(boolean atOnce) {
    long startedAt = System.nanoTime();
    AtomicInteger left = new AtomicInteger(sessions);
    open(() -> left.getAndDecrement() > 0, true, atOnce).join();
    held.forEach(member -> member.echo.join());
    openingNanos = System.nanoTime() - startedAt;
  }

  /** Unless {@code atOnce}, each line waits for its session to open before it offers the next. */
  private CompletableFuture<?> open(BooleanSupplier more, boolean hold, boolean atOnce) {
    List<CompletableFuture<?>> all = new ArrayList<>();
    for (SignallingLine line : lines) {
      Runnable offers =
          () -> {
            while (more.getAsBoolean()) {
              Member member = new Member(hold);
              member.connect(line);
              if (!atOnce) {
                member.echo.join();
              }
            }
          };
      all.add(CompletableFuture.runAsync(offers, threads));
    }
    return CompletableFuture.allOf(all.toArray(CompletableFuture<?>[]::new));
  }

  private void echoAll() {
    List<Member> all = List.copyOf(held);
    for (int from = 0; from < all.size(); from += ECHOING_AT_ONCE) {
      List<Member> some = all.subList(from, Math.min(all.size(), from + ECHOING_AT_ONCE));
      some.forEach(Member::askForEcho);
      some.forEach(member -> member.echo.join());
      echoed += some.size();
      System.out.println("step " + echoed);
    }
  }

  private void onBroadcast() {
    if (delivered.incrementAndGet() % sessions != 0) {
      return;
    }
    if (resting) {
      work.complete(null);
    } else {
      held.element().channel.send(BROADCAST);
    }
  }

  private static void fail(String why) {
    System.err.println(why);
    Runtime.getRuntime().halt(1);
  }

  private final class Member implements DataChannelListener {
    private final boolean stays;
    volatile CompletableFuture<Void> echo = new CompletableFuture<>();
    volatile DataChannel channel;
    private volatile boolean chatting;
    private boolean counted;

    Member(boolean stays) {
      this.stays = stays;
    }

    void connect(SignallingLine server) {
      if (stays) {
        held.add(this);
      }
      try {
        WebRtcSession session = endpoint.offer(this);
        server.write(session.offer());
        session.acceptAnswer(server.read());
      } catch (IOException | SdpException | RuntimeException e) {
        fail(e.toString());
      }
    }

    void askForEcho() {
      echo = new CompletableFuture<>();
      channel.send(ECHO);
    }

    void beginChat() {
      chatting = true;
      chat.start(CHATS_PER_SECOND, channel::send);
    }

    @Override
    public void onOpen(DataChannelSession session) {
      session.openChannel("benchmark");
    }

    @Override
    public void onChannelOpen(DataChannel opening) {
      channel = opening;
      opening.send(ECHO);
    }

    @Override
    public void onMessage(DataChannel from, ChannelMessage message) {
      if (chatting) {
        chat.onEcho(message.bytes());
      } else if (!echo.isDone()) {
        onEcho();
      } else if (stays) {
        onBroadcast();
      }
    }

    private void onEcho() {
      long count = counted ? 1 : opened.incrementAndGet();
      counted = true;
      if (!stays) {
        channel.session().close();
      } else if (count % STEP == 0) {
        System.out.println("step " + count);
      }
      echo.complete(null);
    }

    @Override
    public void onClose(DataChannelSession session, CloseReason reason) {
      if (!echo.isDone()) {
        fail("After " + opened + " sessions had opened, one ended before its echo: " + reason);
      }
    }
  }
}
