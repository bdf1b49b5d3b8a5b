package io.leadline.interop.bench.ends;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

/**
 * Leadline over UDP, through its public API, with default settings but for the switches named.
 *
 * <p>Arguments: {@code MODE PORT SIZE ASSOCIATIONS [nio] [pooled] [footprint] [small-buffer]
 * [bbr]}. The modes {@code meter} and {@code pong} listen; {@code flood}, {@code ping} and {@code
 * idle} connect.
 */
public final class UdpEnd {
  /** Handshakes at a time, few enough that the socket's buffer loses none. */
  private static final int HANDSHAKES = 100;

  /** What many Linux systems grant a process without privileges. */
  private static final int OLD_RMEM_MAX = 212_992;

  private final Sampler sampler = new Sampler();
  private final SctpEndpoint endpoint;
  private final SctpOptions options;
  private final Message message;

  private UdpEnd(int udpPort, int size, List<String> switches) throws IOException {
    EndpointOptions.Builder socket =
        EndpointOptions.builder().udpPort(udpPort).nativeSocket(!switches.contains("nio"));
    if (switches.contains("small-buffer")) {
      socket.socketBufferSize(OLD_RMEM_MAX);
    }
    endpoint = SctpEndpoint.open(socket.build());
    ByteBufAllocator pool = switches.contains("pooled") ? PooledByteBufAllocator.DEFAULT : null;
    options =
        SctpOptions.builder()
            .allocator(pool)
            .congestion(
                switches.contains("bbr") ? Congestion.BBR : SctpOptions.defaults().congestion())
            .build();
    message =
        pool == null
            ? Message.wrap(new byte[size])
            : Message.wrap(pool.directBuffer(size).writeZero(size));
    Counters.report(sampler, endpoint);
    if (switches.contains("footprint")) {
      sampler.gauge(new Footprint());
    }
  }

  public static void main(String[] args) throws IOException {
    String mode = args[0];
    int port = Integer.parseInt(args[1]);
    int count = Integer.parseInt(args[3]);
    boolean listens = mode.equals("meter") || mode.equals("pong");
    UdpEnd end =
        new UdpEnd(
            listens ? port : 0, Integer.parseInt(args[2]), List.of(args).subList(4, args.length));
    switch (mode) {
      case "meter" -> end.meter();
      case "pong" -> end.endpoint.listen(Ports.SCTP, end.options, Association::send);
      case "flood" -> end.flood(port, count);
      case "ping" -> end.ping(port);
      case "idle" -> end.idle(port, count);
      default -> throw new IllegalArgumentException("unknown mode " + mode);
    }
    System.out.println(listens ? "listening" : "connected");
    end.sampler.serve();
  }

  private void meter() throws IOException {
    Queue<Meter> meters = new ConcurrentLinkedQueue<>();
    Meter.report(sampler, meters);
    endpoint.listen(
        Ports.SCTP,
        options,
        () -> {
          Meter meter = new Meter();
          meters.add(meter);
          return (association, received) -> meter.add(received.size());
        });
  }

  /** All connect before any sends, so that the first do not crowd out the others' handshakes. */
  private void flood(int port, int count) {
    Flood flood = new Flood(message);
    List<Association> all = connect(port, count, flood);
    all.forEach(flood::start);
    Counters.report(sampler, all);
  }

  private void ping(int port) {
    Ping ping = new Ping(message);
    sampler.gauge(ping);
    connect(port, 1, ping);
  }

  /** Each association carries one message there and back, so that it has been used. */
  private void idle(int port, int count) {
    for (int left = count; left > 0; left -= HANDSHAKES) {
      List<Association> batch =
          connect(port, Math.min(left, HANDSHAKES), (association, echo) -> {});
      batch.forEach(association -> association.send(message));
      batch.stream().map(Association::flush).toList().forEach(CompletableFuture::join);
    }
  }

  private List<Association> connect(int port, int count, AssociationListener listener) {
    List<Association> all = new ArrayList<>();
    while (all.size() < count) {
      Stream.generate(() -> endpoint.connect(Ports.onLoopback(port), Ports.SCTP, options, listener))
          .limit(Math.min(HANDSHAKES, count - all.size()))
          .toList()
          .forEach(future -> all.add(future.join()));
    }
    return all;
  }
}
