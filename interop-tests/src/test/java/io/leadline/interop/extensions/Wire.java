package io.leadline.interop.extensions;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Tlv;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.IntPredicate;

/** A UDP relay on loopback between a client and a server. It records chunks and loses packets. */
final class Wire implements AutoCloseable {
  /** The first fragment of a message, in a DATA or an I-DATA chunk. */
  record Start(int ppid, int sequence) {}

  private final DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());
  private final SplittableRandom random = new SplittableRandom(1);
  private final Set<Integer> chunkTypes = ConcurrentHashMap.newKeySet();
  private final Queue<Start> starts = new ConcurrentLinkedQueue<>();

  /** The stream of each message's last fragment, by TSN. Subtraction compares across the wrap. */
  private final Map<Integer, Integer> endings = new ConcurrentSkipListMap<>((a, b) -> a - b);

  private final InetSocketAddress client;
  private final InetSocketAddress server;
  private volatile int lossPercent;
  private volatile IntPredicate doomed = ppid -> false;

  Wire(InetSocketAddress client, InetSocketAddress server) throws SocketException {
    this.client = client;
    this.server = server;
    socket.setReceiveBufferSize(4 << 20);
    new Thread(this::relay, "wire").start();
  }

  InetSocketAddress address() {
    return (InetSocketAddress) socket.getLocalSocketAddress();
  }

  /** Drops this share of all packets in both directions, at random. */
  void lose(int percent) {
    lossPercent = percent;
  }

  /** Drops every packet that has the first fragment of a message with such a PPID. */
  void doom(IntPredicate ppids) {
    doomed = ppids;
  }

  /** The types of all chunks so far, dropped or not. */
  Set<Integer> chunkTypes() {
    return chunkTypes;
  }

  /** Each transmission so far of a message's first fragment, dropped or not. */
  List<Start> startsOf(int ppid) {
    return starts.stream().filter(start -> start.ppid() == ppid).toList();
  }

  /** Each message's stream, in the order of the TSNs of their last fragments. One side may send. */
  List<Integer> streamsByLastFragment() {
    return List.copyOf(endings.values());
  }

  @Override
  public void close() {
    socket.close();
  }

  private void relay() {
    byte[] bytes = new byte[65_536];
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(bytes, bytes.length);
        socket.receive(packet);
        boolean fromServer = packet.getSocketAddress().equals(server);
        if (!fromServer && !packet.getSocketAddress().equals(client)) {
          continue; // Another test's peer still sends to the port's last owner.
        }
        boolean passes = inspect(ByteBuffer.wrap(bytes, 0, packet.getLength()));
        if (passes && random.nextInt(100) >= lossPercent) {
          packet.setSocketAddress(fromServer ? client : server);
          socket.send(packet);
        }
      }
    } catch (IOException e) {
      if (!socket.isClosed()) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /** Records a packet's chunks, and tells whether it may pass. */
  private boolean inspect(ByteBuffer packet) {
    boolean passes = true;
    DataChunk data = new DataChunk();
    for (Tlv chunk = new Tlv().chunksOf(packet); chunk.next(); ) {
      int type = chunk.chunkType();
      chunkTypes.add(type);
      if (type == ChunkType.DATA || type == ChunkType.I_DATA) {
        data.read(chunk, type == ChunkType.I_DATA);
        if (data.has(DataChunk.BEGIN)) {
          starts.add(new Start(data.ppid, data.sequence));
          passes &= !doomed.test(data.ppid);
        }
        if (data.has(DataChunk.END)) {
          endings.put(data.tsn, data.stream);
        }
      }
    }
    return passes;
  }
}
