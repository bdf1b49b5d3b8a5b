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
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The load on any server that behaves as {@link CrowdServer} does. Arguments: {@code
 * CHURN|HOLD|FAN_OUT SESSIONS}. A session counts as opened once its channel has echoed a message.
 */
public final class CrowdClient {
  /** What becomes of the sessions. */
  public enum Work {
    /** Each is closed at once, and there is no end of them. */
    CHURN,
    HOLD,
    /** One asks for a broadcast, and for the next as soon as all have it. */
    FAN_OUT
  }

  /** The event {@code opened-N} is printed after every so many sessions. */
  public static final int PROGRESS = 100;

  static final int OPENING_AT_ONCE = 32;

  private static final int SIZE = 100;
  private static final int SPARE_DESCRIPTORS = 200;
  private static final ChannelMessage ECHO = ChannelMessage.wrap(new byte[SIZE]);
  private static final ChannelMessage BROADCAST =
      ChannelMessage.of("x".repeat(SIZE).getBytes(StandardCharsets.US_ASCII));

  private final WebRtcEndpoint endpoint;
  private final Work work;
  private final int sessions;
  private final AtomicLong begun = new AtomicLong();
  private final AtomicLong opened = new AtomicLong();
  private final AtomicLong delivered = new AtomicLong();
  private final long startedAt = System.nanoTime();
  private volatile long openingNanos;
  private volatile DataChannel talker;

  private CrowdClient(WebRtcEndpoint endpoint, Work work, int sessions) {
    this.endpoint = endpoint;
    this.work = work;
    this.sessions = sessions;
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
    WebRtcOptions options =
        WebRtcOptions.builder().bindAddress(InetAddress.getLoopbackAddress()).build();
    CrowdClient client =
        new CrowdClient(WebRtcEndpoint.open(options), Work.valueOf(args[0]), sessions);

    Sampler sampler = new Sampler();
    sampler.count("opened", client.opened::get);
    sampler.count("messages", client.delivered::get);
    sampler.gauge(sample -> sample.put("associations", client.endpoint.stats().sessions()));
    sampler.gauge(sample -> sample.put("opening_nanos", client.openingNanos));
    for (int i = 0; i < OPENING_AT_ONCE; i++) {
      new Thread(client::openSessions).start();
    }
    sampler.serve();
  }

  private void openSessions() {
    try (SignallingLine server =
        new SignallingLine(new Socket(InetAddress.getLoopbackAddress(), Ports.SERVER))) {
      while (work == Work.CHURN || begun.incrementAndGet() <= sessions) {
        Member member = new Member();
        WebRtcSession session = endpoint.offer(member);
        server.write(session.offer());
        session.acceptAnswer(server.read());
        onOpened(member.echoed.join());
      }
    } catch (IOException | SdpException | RuntimeException e) {
      fail(e.toString());
    }
  }

  private void onOpened(DataChannel channel) {
    long count = opened.incrementAndGet();
    if (work == Work.CHURN) {
      channel.session().close();
    } else if (count == sessions) {
      openingNanos = System.nanoTime() - startedAt;
      if (work == Work.FAN_OUT) {
        talker = channel;
        channel.send(BROADCAST);
      }
    }
    if (count % PROGRESS == 0) {
      System.out.println("opened-" + count);
    }
  }

  private static void fail(String why) {
    System.err.println(why);
    Runtime.getRuntime().halt(1);
  }

  private final class Member implements DataChannelListener {
    final CompletableFuture<DataChannel> echoed = new CompletableFuture<>();

    @Override
    public void onOpen(DataChannelSession session) {
      session.openChannel("benchmark");
    }

    @Override
    public void onChannelOpen(DataChannel channel) {
      channel.send(ECHO);
    }

    @Override
    public void onMessage(DataChannel channel, ChannelMessage message) {
      if (!echoed.complete(channel) && delivered.incrementAndGet() % sessions == 0) {
        talker.send(BROADCAST);
      }
    }

    @Override
    public void onClose(DataChannelSession session, CloseReason reason) {
      if (!echoed.isDone()) {
        fail("Session " + (opened.get() + 1) + " did not open: " + reason);
      }
    }
  }
}
