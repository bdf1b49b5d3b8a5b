package io.leadline.benchmark.ends;

import io.leadline.webrtc.ChannelGroup;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LongSummaryStatistics;
import java.util.Map;

/**
 * A WebRTC backend with default options. It takes offers on a TCP port, each a line in Base64, and
 * answers in the same way. A message that begins with 0 is echoed, and any other goes to everybody.
 * Arguments: {@code LOOPS [footprint]}. With the second, each sample ends with a full collection.
 */
public final class CrowdServer implements DataChannelListener {
  private final ChannelGroup room = ChannelGroup.create(ChannelGroup.SlowMember.DISCONNECT);
  private final Map<Thread, Long> loopTimes = new HashMap<>();
  private volatile long lastJoinCpuNanos;

  private CrowdServer() {}

  public static void main(String[] args) throws IOException {
    CrowdServer listener = new CrowdServer();
    InetAddress loopback = InetAddress.getLoopbackAddress();
    int loops = Integer.parseInt(args[0]);
    WebRtcServer server =
        WebRtcServer.open(WebRtcOptions.builder().bindAddress(loopback).loops(loops).build());
    ServerSocket signalling = new ServerSocket(Ports.SERVER, 0, loopback);
    new Thread(() -> listener.answerOffers(signalling, server)).start();

    Sampler sampler = new Sampler();
    Footprint footprint = new Footprint();
    long residentBefore = resident();
    sampler.gauge(sample -> sample.put("resident", resident() - residentBefore));
    sampler.gauge(listener::addLoopTimes);
    sampler.gauge(sample -> sample.put("last_join_cpu_nanos", listener.lastJoinCpuNanos));
    if (args.length > 1) {
      sampler.gauge(footprint);
    }
    sampler.gauge(sample -> sample.put("associations", listener.room.size()));
    System.out.println("listening");
    sampler.serve();
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    room.add(channel);
    lastJoinCpuNanos = Sampler.SYSTEM.getProcessCpuTime();
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    if (message.bytes()[0] == 0) {
      channel.send(message);
    } else {
      room.broadcast(message);
    }
  }

  private void answerOffers(ServerSocket signalling, WebRtcServer server) {
    try (SignallingLine client = new SignallingLine(signalling.accept())) {
      new Thread(() -> answerOffers(signalling, server)).start(); // For the next client.
      for (String offer = client.read(); offer != null; offer = client.read()) {
        client.write(server.answer(offer, this).answer());
      }
    } catch (IOException | SdpException e) {
      e.printStackTrace();
    }
  }

  private void addLoopTimes(Map<String, Number> sample) {
    LongSummaryStatistics times = new LongSummaryStatistics();
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (thread.getName().startsWith("leadline-loop-")) {
        long total = ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId());
        times.accept(total - loopTimes.getOrDefault(thread, 0L));
        loopTimes.put(thread, total);
      }
    }
    sample.put("busiest_loop_nanos", times.getMax());
    sample.put("loops_nanos", times.getSum());
  }

  private static long resident() {
    try {
      String status = Files.readString(Path.of("/proc/self/status"));
      return 1024 * Long.parseLong(status.replaceFirst("(?s).*VmRSS:\\s*(\\d+).*", "$1"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
