package io.leadline.udp.internal.socket;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A socket that records everything its handler is told. */
public final class RecordingSocket implements DatagramHandler {
  /** One call to the handler. The detail is an MTU or a reason, where the call has one. */
  public record Event(Route route, byte[] bytes, Object detail) {}

  public final UdpSocket socket;
  public final List<Event> datagrams = new ArrayList<>();
  public final List<Event> packetTooBig = new ArrayList<>();
  public final List<Event> unreachable = new ArrayList<>();
  public final List<Event> tooBigLocally = new ArrayList<>();
  public final List<Event> failed = new ArrayList<>();
  public final List<Integer> hopByHop = new ArrayList<>();
  public final List<Float> socketFill = new ArrayList<>();
  public int writableCalls;
  public Consumer<Event> afterDatagram = event -> {};
  private final SocketDriver driver;

  /** Binds an ephemeral port on {@code host}, or on every address if that is null. */
  public RecordingSocket(SocketDriver driver, @Nullable String host) throws IOException {
    this(driver, new SocketConfig(host == null ? null : address(host), 0, 4 << 20, true));
  }

  public RecordingSocket(SocketDriver driver, SocketConfig config) throws IOException {
    this.driver = driver;
    this.socket = driver.open(config, this);
  }

  public static InetAddress address(String literal) {
    return new InetSocketAddress(literal, 0).getAddress();
  }

  /** Returns datagrams of these sizes, each with its own content. */
  public static List<byte[]> payloads(int... sizes) {
    Random random = new Random(1);
    List<byte[]> payloads = new ArrayList<>();
    for (int size : sizes) {
      byte[] payload = new byte[size];
      random.nextBytes(payload);
      payloads.add(payload);
    }
    return payloads;
  }

  public static List<byte[]> repeated(int count, int size) {
    int[] sizes = new int[count];
    Arrays.fill(sizes, size);
    return payloads(sizes);
  }

  /** The route by which others reach this socket at its bound address. */
  public Route route() {
    return Route.to(socket.localAddress());
  }

  public Route routeVia(String host) {
    return Route.to(new InetSocketAddress(host, socket.localAddress().getPort()));
  }

  public void queue(Route to, byte[] payload) {
    socket.begin().put(payload);
    socket.commit(payload.length, new PacketFacts(to));
  }

  public void send(Route to, List<byte[]> payloads) {
    payloads.forEach(payload -> queue(to, payload));
    socket.flush();
  }

  /** Polls until exactly these datagrams have arrived, in this order. */
  public void expect(List<byte[]> payloads) throws IOException {
    pollUntil(() -> datagrams.size() >= payloads.size());
    assertThat(datagrams).extracting(Event::bytes).containsExactlyElementsOf(payloads);
  }

  public void pollUntil(BooleanSupplier done) throws IOException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(5);
    while (!done.getAsBoolean()) {
      assertThat(deadline - System.nanoTime()).as("time left to wait").isPositive();
      driver.poll(TimeUnit.MILLISECONDS.toNanos(20));
    }
  }

  @Override
  public void onDatagram(ByteBuffer datagram, PacketFacts facts) {
    hopByHop.add(facts.hopByHop);
    socketFill.add(facts.socketFill);
    Event event = event(facts.route, datagram, "");
    datagrams.add(event);
    afterDatagram.accept(event);
  }

  @Override
  public void onError(SendError error, ByteBuffer quote, Route to) {
    switch (error.kind()) {
      case PACKET_TOO_BIG -> packetTooBig.add(event(to, quote, error.mtu()));
      case PORT_UNREACHABLE, PROTOCOL_UNREACHABLE -> unreachable.add(event(to, quote, ""));
      case TOO_BIG_LOCALLY -> tooBigLocally.add(event(to, quote, error.mtu()));
      case SEND_FAILED -> failed.add(event(to, quote, error.reason()));
    }
  }

  public void onWritable() {
    writableCalls++;
  }

  /** Spoils what was lent, as a handler may. */
  private static Event event(Route route, ByteBuffer buffer, Object detail) {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.get(bytes).limit(0);
    Event event = new Event(route.copy(), bytes, detail);
    route.set(new Route());
    return event;
  }
}
