package io.leadline.sctp.internal.association;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.handshake.StateCookie;
import io.leadline.sctp.internal.handshake.StatelessHandshake;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.Checksum;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.PacketReader;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.rx.BlockPool;
import io.leadline.sctp.internal.util.RateLimit;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Creates the associations of one endpoint, and answers the packets that belong to none (RFC 9260,
 * sections 5.1 and 8.4). One thread owns a stack and all its associations.
 */
public final class SctpStack {
  /**
   * What the stacks of one thread share: idle reassembly memory, so that it has one limit, and what
   * reads and writes the packet in hand, so that it stays in the processor's cache.
   */
  public static final class Pool {
    final BlockPool blocks;
    final PacketReader reader = new PacketReader();
    final PacketWriter writer = new PacketWriter();
    final Checksum checksum = new Checksum();
    final RateLimit signsOfLife = new RateLimit(OutageRecovery.HEARTBEATS_PER_SECOND);

    /** It keeps at most {@code share} of 11 MiB. */
    public Pool(double share) {
      blocks = new BlockPool(share);
    }
  }

  // Its associations share these, since one thread runs them all.
  final RandomGenerator random;
  final Pool pool;
  final StatelessHandshake stateless;
  boolean recorded = true;

  /** To be replaced before the first association. */
  public Counters counters = Counters.NONE;

  private long dropped;

  /**
   * Creates a stack.
   *
   * @param random makes tags, nonces and cookie keys, which others must not be able to guess
   */
  public SctpStack(RandomGenerator random) {
    this(random, new Pool(1), tag -> true);
  }

  /** Creates a stack whose verification tags all pass a test, by which a host can find it. */
  public SctpStack(RandomGenerator random, Pool pool, IntPredicate tags) {
    this.random = random;
    this.pool = pool;
    this.stateless = new StatelessHandshake(random, pool.reader, tags);
  }

  /** Begins a handshake. */
  public Connection connect(
      SctpOptions options, int localPort, int peerPort, Underlay underlay, long now) {
    Init local = stateless.newInit(options, underlay.path().isDtls());
    Tcb tcb = new Tcb(this, options, underlay, localPort, peerPort, local);
    tcb.handshake.begin(now);
    return new Connection(tcb);
  }

  /** Keeps its associations out of Flight Recorder. Returns this. */
  public SctpStack unrecorded() {
    recorded = false;
    return this;
  }

  /** Opens an association at once, with no handshake. */
  public Connection establish(
      Snap snap, SctpOptions options, int localPort, int peerPort, Underlay underlay, long now) {
    Tcb tcb =
        new Tcb(
            this, options, underlay, localPort, peerPort, requireNonNull(Snap.parse(snap.local())));
    tcb.handshake.skip(requireNonNull(Snap.parse(snap.peer())), now);
    return new Connection(tcb);
  }

  /**
   * Takes a packet that matches no association. The arguments are as for {@link
   * Connection#receive}; {@code underlay} is not kept.
   *
   * @param options those of the listener on the packet's port, or null if there is none
   * @return the new association, if the packet has a good COOKIE ECHO
   */
  public @Nullable Connection accept(
      ByteBuffer packet,
      @Nullable SctpOptions options,
      Underlay underlay,
      long now,
      Consumer<ByteBuffer> reply) {
    boolean zeroChecksum = underlay.path().isDtls() && (options == null || options.zeroChecksum());
    if (!pool.reader.isIntact(packet, zeroChecksum, counters)
        || Header.sourcePort(packet) == 0
        || Header.destinationPort(packet) == 0) {
      dropped++;
    } else if (Header.firstChunkType(packet) == ChunkType.INIT) {
      InitParser request = readInit(packet);
      if (request == null) {
        dropped++;
      } else if (options == null) {
        dropped++;
        counters.add(SctpCounter.OUT_OF_THE_BLUE, 1);
        reply.accept(StatelessHandshake.refuse(packet, request));
      } else {
        Init local = stateless.newInit(options, underlay.path().isDtls());
        reply.accept(
            stateless.answer(packet, request, underlay.peerAddress(), local, 0, options, now));
      }
    } else if (Header.firstChunkType(packet) == ChunkType.COOKIE_ECHO && options != null) {
      return onCookieEcho(packet, options, underlay, now, reply);
    } else {
      dropped++;
      counters.add(SctpCounter.OUT_OF_THE_BLUE, 1);
      answerOutOfTheBlue(packet, reply);
    }
    return null;
  }

  /**
   * The source of an INIT or a COOKIE ECHO, then the addresses that its sender has listed. Any
   * other packet has none.
   */
  public List<InetAddress> addressesOfSender(ByteBuffer packet, InetAddress source, long now) {
    return pool.reader.isIntact(packet, false, Counters.NONE)
        ? stateless.addressesOfSender(packet, source, now)
        : List.of();
  }

  /** Packets that were damaged, had a bad cookie, or belonged to no association. */
  public long packetsDropped() {
    return dropped;
  }

  /** See {@link StatelessHandshake#readInit}. It counts the chunk. */
  @Nullable InitParser readInit(ByteBuffer packet) {
    counters.add(SctpCounter.CONTROL_CHUNKS_RECEIVED, 1);
    return stateless.readInit(packet);
  }

  private @Nullable Connection onCookieEcho(
      ByteBuffer packet,
      SctpOptions options,
      Underlay underlay,
      long now,
      Consumer<ByteBuffer> reply) {
    StateCookie cookie =
        stateless.cookies.open(pool.reader.firstChunk(packet), packet, underlay.peerAddress(), now);
    if (cookie == null || cookie.staleness(now) > 0) {
      dropped++;
      if (cookie != null) {
        reply.accept(PacketWriter.reply(packet, cookie.peer().tag(), cookie.staleError(now)));
      }
      return null;
    }
    int localPort = Header.destinationPort(packet);
    int peerPort = Header.sourcePort(packet);
    Connection connection =
        new Connection(new Tcb(this, options, underlay, localPort, peerPort, cookie.local()));
    if (connection.receive(packet, new PacketFacts(), now, reply) != Connection.Receipt.VERIFIED) {
      dropped++; // The cookie may not allow the zero checksum that the listener now does.
      return null;
    }
    return connection;
  }

  /** Section 8.4. */
  private void answerOutOfTheBlue(ByteBuffer packet, Consumer<ByteBuffer> reply) {
    boolean shutdownAck = false;
    boolean silent = false;
    for (Tlv chunk = pool.reader.chunksOf(packet); chunk.next(); ) {
      switch (chunk.chunkType()) {
        case ChunkType.ABORT -> {
          return;
        }
        case ChunkType.SHUTDOWN_ACK -> shutdownAck = true;
        case ChunkType.SHUTDOWN_COMPLETE, ChunkType.COOKIE_ACK -> silent = true;
        case ChunkType.ERROR -> silent |= Cause.STALE_COOKIE.findIn(chunk) != null;
        default -> {}
      }
    }
    if (Header.tag(packet) != 0 && (shutdownAck || !silent)) {
      int type = shutdownAck ? ChunkType.SHUTDOWN_COMPLETE : ChunkType.ABORT;
      reply.accept(
          PacketWriter.reply(
              packet, Header.tag(packet), Tlv.chunk(type, ChunkType.FLAG_REFLECTED)));
    }
  }
}
