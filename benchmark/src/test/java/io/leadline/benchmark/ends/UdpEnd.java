package io.leadline.benchmark.ends;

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
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/**
 * Leadline over UDP, through its public API, with default settings but for the switches named.
 *
 * <p>Arguments: {@code MODE PORT SIZE ASSOCIATIONS [nio] [ip] [pooled] [footprint] [small-buffer]
 * [cubic]}. The modes {@code meter} and {@code pong} listen; the others connect.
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
  private final boolean inIp;

  private UdpEnd(int udpPort, int size, List<String> switches) throws IOException {
    inIp = switches.contains("ip");
    EndpointOptions.Builder socket =
        EndpointOptions.builder()
            .directlyInIp(inIp)
            .udpPort(inIp ? 0 : udpPort)
            .nativeSocket(!switches.contains("nio"));
    if (switches.contains("small-buffer")) {
      socket.socketBufferSize(OLD_RMEM_MAX);
    }
    endpoint = SctpEndpoint.open(socket.build());
    ByteBufAllocator pool = switches.contains("pooled") ? PooledByteBufAllocator.DEFAULT : null;
    options =
        SctpOptions.builder()
            .allocator(pool)
            .congestion(
                switches.contains("cubic") ? Congestion.CUBIC : SctpOptions.defaults().congestion())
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
      case "chat" -> end.chat(port);
      case "video" -> end.video(port);
      case "game" -> end.game(port);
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
          return (association, received) -> {
            if (received.stream() == Chat.STREAM) {
              association.send(received);
            } else {
              meter.add(received.size());
            }
          };
        });
  }

  /** All connect before any sends, so that the first do not crowd out the others' handshakes. */
  private void flood(int port, int count) {
    Flood flood = new Flood(message);
    List<Association> all = connect(port, count, flood);
    all.forEach(flood::start);
    Counters.report(sampler, all);
  }

  /** A bulk transfer, with chat on another stream. */
  private void chat(int port) {
    Chat chat = new Chat(sampler);
    Flood flood = new Flood(message);
    AssociationListener listener =
        new AssociationListener() {
          @Override
          public void onWritable(Association association) {
            flood.onWritable(association);
          }

          @Override
          public void onMessage(Association association, Message echo) {
            chat.onEcho(echo.bytes());
          }
        };
    Association association = connect(port, 1, listener).get(0);
    flood.start(association);
    chat.start(20, bytes -> association.send(Message.wrap(bytes).withStream(Chat.STREAM)));
  }

  /** 30 frames a second, each echoed. */
  private void video(int port) {
    Chat frames = new Chat(sampler);
    Association association = connect(port, 1, (from, echo) -> frames.onEcho(echo.bytes())).get(0);
    frames.start(
        30, message.size(), bytes -> association.send(Message.wrap(bytes).withStream(Chat.STREAM)));
  }

  /** Again and again, a new association carries a game's messages for a second, then 1 MiB. */
  private void game(int port) {
    Chat chat = new Chat(sampler);
    Delays bursts = new Delays("burst_");
    sampler.gauge(bursts);
    AtomicReference<Association> playing = new AtomicReference<>();
    chat.start(
        60,
        bytes ->
            Optional.ofNullable(playing.get())
                .ifPresent(one -> one.send(Message.wrap(bytes).withStream(Chat.STREAM))));
    Runnable rounds =
        () -> {
          while (true) {
            Association association =
                connect(port, 1, (from, echo) -> chat.onEcho(echo.bytes())).get(0);
            playing.set(association);
            new CompletableFuture<Void>().completeOnTimeout(null, 1, TimeUnit.SECONDS).join();
            playing.set(null);
            long start = System.nanoTime();
            for (int sent = 0; sent < 1 << 20; sent += message.size()) {
              association.send(message);
            }
            association.flush().join();
            bursts.add(System.nanoTime() - start);
            association.close();
          }
        };
    new Thread(rounds).start();
  }

  private void ping(int port) {
    Ping ping = new Ping(message);
    sampler.gauge(ping.roundTrips);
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
      Stream.generate(
              () ->
                  endpoint.connect(Ports.onServer(inIp ? 0 : port), Ports.SCTP, options, listener))
          .limit(Math.min(HANDSHAKES, count - all.size()))
          .toList()
          .forEach(future -> all.add(future.join()));
    }
    return all;
  }
}
