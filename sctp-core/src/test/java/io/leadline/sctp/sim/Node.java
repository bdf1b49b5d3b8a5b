package io.leadline.sctp.sim;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.SctpStack;
import io.leadline.sctp.internal.Underlay;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** A simulated endpoint: it hosts one association at a time, and records what happens to it. */
public final class Node extends Recorder implements Underlay {
  public SctpOptions options = SctpOptions.defaults();
  public Encapsulation encapsulation = Encapsulation.udpOverIpv4();
  public boolean dtls;
  public boolean hopByHop;

  /** Where the peer's packets on the first path seem to come from. */
  public InetAddress peerAddress = address(0);

  /** Runs after every turn, to check invariants. */
  public Runnable afterTurn = () -> {};

  /** The links to the peer's second and later addresses; see {@link #addPath}. */
  private final List<Link> otherLinks = new ArrayList<>();

  public boolean listening = true;
  public Connection connection;
  public SctpStack stack;
  public final int port;
  public final List<Message> sent = new ArrayList<>();

  /** Called whenever the send buffer is below {@link #LOW_MARK}; see {@link #sendInBulk}. */
  private Runnable source;

  private static final int LOW_MARK = 256 * 1024;
  private final Simulation simulation;
  private final Link link;
  private final ByteBuffer out = ByteBuffer.allocate(65_536);
  private Node peer;
  private long buffered;
  private long wakeAt = Long.MAX_VALUE;
  private boolean inTurn;

  public Node(Simulation simulation, Link link, int port) {
    this.simulation = simulation;
    this.link = link;
    this.port = port;
    this.stack = new SctpStack(simulation.random.split());
  }

  public void pairWith(Node other) {
    peer = other;
    other.peer = this;
  }

  /** Gives this node one more address, and a link to the peer's address of the same number. */
  public Link addPath() {
    otherLinks.add(new Link(simulation));
    options(
        o ->
            o.localAddresses(
                IntStream.rangeClosed(0, otherLinks.size()).mapToObj(Node::address).toList()));
    return otherLinks.get(otherLinks.size() - 1);
  }

  /** Every node has the same addresses; only their number matters. */
  public static InetAddress address(int path) {
    try {
      return InetAddress.getByAddress(new byte[] {127, 0, 0, (byte) (1 + path)});
    } catch (UnknownHostException e) {
      throw new AssertionError(e);
    }
  }

  @Override
  public Function<InetAddress, Encapsulation> routes() {
    return address -> address.getAddress()[3] <= otherLinks.size() + 1 ? encapsulation : null;
  }

  public void options(Consumer<SctpOptions.Builder> change) {
    SctpOptions.Builder builder = options.toBuilder();
    change.accept(builder);
    options = builder.build();
  }

  public void connect() {
    adopt(stack.connect(options, port, peer.port, this, simulation.now()));
    turn();
  }

  /** Forgets everything without a word to the peer, as a crash does. */
  public void crash() {
    connection = null;
    open = false;
    stack = new SctpStack(simulation.random.split());
  }

  /** Makes later associations start at most 200 TSNs below {@code wrap}. */
  public void startTsnsNear(int wrap) {
    SplittableRandom source = simulation.random.split();
    stack =
        new SctpStack(
            new RandomGenerator() {
              /** A handshake draws two ints: its tag, then its TSN. */
              private boolean tsnIsNext;

              @Override
              public long nextLong() {
                return source.nextLong();
              }

              @Override
              public int nextInt() {
                tsnIsNext = !tsnIsNext;
                return tsnIsNext ? source.nextInt() : wrap - source.nextInt(200);
              }

              @Override
              public int nextInt(int bound) {
                return source.nextInt(bound);
              }
            });
  }

  public void forgetHistory() {
    sent.clear();
    received.clear();
    undelivered.clear();
    closes.clear();
  }

  public void send(Message message) {
    sent.add(message);
    enqueue(message);
    turn();
  }

  /** Sends {@code size} bytes that no other message of this node has, on a stream. */
  public Message send(int stream, int size) {
    Message message = numbered(size).withStream(stream);
    send(message);
    return message;
  }

  /** Random bytes, with the message's number as its PPID. */
  public Message numbered(int size) {
    byte[] bytes = new byte[size];
    simulation.random.nextBytes(bytes);
    return Message.wrap(bytes).withPpid(sent.size());
  }

  /** Keeps the send buffer full until {@link #stopBulk}. The peer only counts these messages. */
  public void sendInBulk(int size) {
    Message message = Message.wrap(new byte[size]);
    peer.keepsMessages = false;
    source = () -> enqueue(message);
    turn();
  }

  public void stopBulk() {
    source = null;
  }

  /** Calls the connection, then lets it act. */
  public void call(Consumer<Connection> action) {
    action.accept(connection);
    turn();
  }

  /** Makes a request of the connection, and returns its future. */
  public CompletableFuture<Void> request(BiConsumer<Connection, CompletableFuture<Void>> action) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    call(target -> action.accept(target, done));
    return done;
  }

  public void shutdown() {
    call(target -> target.shutdown(simulation.now()));
  }

  public AssociationStats stats() {
    return connection.stats("simulator");
  }

  public PathMtuStatus pathMtu() {
    return stats().pathMtu();
  }

  public long buffered() {
    return buffered;
  }

  /** Takes a packet at once, as if the link had brought it. */
  public void receive(byte[] bytes) {
    receive(bytes, 0, 0);
  }

  /** The same, on a path, for a packet that may have an IPv6 Minimum Path MTU option. */
  public void receive(byte[] bytes, int path, int option) {
    if (path > 0 && (connection == null || path >= connection.peerAddresses().size())) {
      return;
    }
    // At an offset, as in a batch of datagrams.
    ByteBuffer packet =
        ByteBuffer.allocate(bytes.length + 6).put(3, bytes).limit(bytes.length + 3).position(3);
    Consumer<ByteBuffer> reply = answer -> emit(answer, answer.remaining(), path, 0, 0);
    Connection.Receipt receipt =
        connection == null ? null : connection.receive(packet, path, simulation.now(), reply);
    if (receipt == Connection.Receipt.VERIFIED && option != 0) {
      connection.onHopByHop(option, simulation.now());
    } else if (receipt == null || receipt == Connection.Receipt.OUT_OF_THE_BLUE) {
      turn();
      Connection accepted =
          stack.accept(packet, listening ? options : null, this, simulation.now(), reply);
      if (accepted != null) {
        adopt(accepted);
      }
    }
    turn();
  }

  public void packetTooBig(int mtu, ByteBuffer quote) {
    packetTooBig(0, mtu, quote);
  }

  void packetTooBig(int path, int mtu, ByteBuffer quote) {
    if (connection != null) {
      call(target -> target.onPacketTooBig(path, mtu, quote, simulation.now()));
    }
  }

  @Override
  public Encapsulation encapsulation() {
    return encapsulation;
  }

  @Override
  public InetAddress peerAddress() {
    return peerAddress;
  }

  @Override
  public boolean isDtls() {
    return dtls;
  }

  @Override
  public String toString() {
    return super.toString() + (opens == 0 || connection == null ? "" : ", " + stats());
  }

  private void adopt(Connection fresh) {
    connection = fresh;
    buffered = 0;
    open = false;
    if (hopByHop) {
      fresh.enableHopByHop();
    }
    fresh.setDrain((stream, bytes) -> buffered -= bytes);
  }

  private void enqueue(Message message) {
    buffered += message.size();
    connection.send(message, simulation.now());
  }

  private void turn() {
    if (connection == null || inTurn) {
      return;
    }
    inTurn = true;
    long now = simulation.now();
    connection.runTimers(now);
    do {
      connection.dispatch(null, this);
      for (int length = poll(now); length > 0; length = poll(now)) {
        emit(out, length, connection.polledPath(), connection.fragmentTo(), connection.hopByHop());
      }
    } while (connection.hasEvents());
    inTurn = false;
    rethrow();
    long deadline = connection.nextDeadline();
    checkTimers(deadline, now);
    afterTurn.run();
    if (deadline < wakeAt) {
      wakeAt = deadline;
      simulation.at(deadline, () -> wake(deadline));
    }
  }

  private void wake(long deadline) {
    if (deadline == wakeAt) {
      wakeAt = Long.MAX_VALUE;
      turn();
    }
  }

  private int poll(long now) {
    while (source != null && buffered < LOW_MARK && connection.isOpen()) {
      source.run();
    }
    return connection.pollPacket(out.clear().position(5), now);
  }

  private void emit(ByteBuffer buffer, int length, int path, int fragmentTo, int option) {
    if (path > otherLinks.size()) {
      return; // An address that a forged INIT listed leads nowhere.
    }
    byte[] bytes = new byte[length];
    buffer.get(buffer.position(), bytes);
    Packet packet = new Packet(bytes, simulation.now());
    if (open
        && fragmentTo == 0
        && length > 512
        && length > stats().paths().get(path).pathMtu().plpmtu()
        && !packet.isProbe()) {
      throw new AssertionError("a packet of " + length + " bytes exceeds " + pathMtu());
    }
    (path == 0 ? link : otherLinks.get(path - 1))
        .carry(packet, path, fragmentTo, option, this, peer);
  }

  private void checkTimers(long deadline, long now) {
    if (deadline <= now) {
      throw new AssertionError("a turn left its deadline in the past: " + this);
    }
    if (open
        && (buffered > 0 || stats().bytesInFlight() > 0)
        && deadline > now + options.maxRto().toNanos()) {
      throw new AssertionError("data is waiting with no timer running: " + this);
    }
  }
}
