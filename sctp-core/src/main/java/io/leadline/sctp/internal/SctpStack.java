package io.leadline.sctp.internal;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.rx.BlockPool;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Creates the associations of one endpoint, and answers the packets that belong to none (RFC 9260,
 * sections 5.1 and 8.4). One thread owns a stack and all its associations.
 */
public final class SctpStack {
  /** Idle reassembly memory, which the stacks of one thread share so that it has one limit. */
  public static final class Pool {
    private final BlockPool blocks = new BlockPool();

    public Pool() {}
  }

  private final Workspace workspace;
  private long dropped;

  /**
   * Creates a stack.
   *
   * @param random makes tags, nonces and cookie keys, which others must not be able to guess
   */
  public SctpStack(RandomGenerator random) {
    this(random, new Pool(), tag -> true);
  }

  /** Creates a stack whose verification tags all pass a test, by which a host can find it. */
  public SctpStack(RandomGenerator random, Pool pool, IntPredicate tags) {
    this.workspace = new Workspace(random, pool.blocks, tags);
  }

  /** Begins a handshake. */
  public Connection connect(
      SctpOptions options, int localPort, int peerPort, Underlay underlay, long now) {
    Init local = workspace.newInit(options, underlay);
    SctpConnection connection =
        new SctpConnection(new Tcb(workspace, options, underlay, localPort, peerPort, local));
    connection.handshake().begin(now);
    return connection;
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
    if (!workspace.isIntact(packet, underlay.isDtls())
        || Header.sourcePort(packet) == 0
        || Header.destinationPort(packet) == 0) {
      dropped++;
    } else if (Header.firstChunkType(packet) == ChunkType.INIT) {
      onInit(packet, options, underlay, now, reply);
    } else if (Header.firstChunkType(packet) == ChunkType.COOKIE_ECHO && options != null) {
      return onCookieEcho(packet, options, underlay, now, reply);
    } else {
      dropped++;
      answerOutOfTheBlue(packet, reply);
    }
    return null;
  }

  /** Packets that were damaged, had a bad cookie, or belonged to no association. */
  public long packetsDropped() {
    return dropped;
  }

  private void onInit(
      ByteBuffer packet,
      @Nullable SctpOptions options,
      Underlay underlay,
      long now,
      Consumer<ByteBuffer> reply) {
    InitRequest request = InitRequest.read(workspace, packet);
    if (request == null) {
      dropped++;
    } else if (options == null) {
      dropped++;
      reply.accept(request.refuse());
    } else {
      reply.accept(request.answer(workspace.newInit(options, underlay), 0, options, underlay, now));
    }
  }

  private @Nullable Connection onCookieEcho(
      ByteBuffer packet,
      SctpOptions options,
      Underlay underlay,
      long now,
      Consumer<ByteBuffer> reply) {
    Cookie cookie = workspace.cookies.open(workspace.firstChunk(packet), packet, underlay, now);
    if (cookie == null || cookie.staleness(now) > 0) {
      dropped++;
      if (cookie != null) {
        reply.accept(PacketWriter.reply(packet, cookie.peer().tag(), cookie.staleError(now)));
      }
      return null;
    }
    Tcb tcb =
        new Tcb(
            workspace,
            options,
            underlay,
            Header.destinationPort(packet),
            Header.sourcePort(packet),
            cookie.local());
    SctpConnection connection = new SctpConnection(tcb);
    connection.receive(packet, now, reply);
    return connection;
  }

  /** Section 8.4. */
  private void answerOutOfTheBlue(ByteBuffer packet, Consumer<ByteBuffer> reply) {
    boolean shutdownAck = false;
    boolean silent = false;
    for (Tlv chunk = workspace.cursor.chunksOf(packet); chunk.next(); ) {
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
