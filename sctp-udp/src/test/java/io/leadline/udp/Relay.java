package io.leadline.udp;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;

/** A NAT for one client, whose outside port the test can change. */
final class Relay implements AutoCloseable {
  private final DatagramSocket inside;
  private final InetSocketAddress server;
  private final Set<SocketAddress> ignored = ConcurrentHashMap.newKeySet();
  private volatile DatagramSocket outside;
  private volatile SocketAddress client;
  private volatile Runnable afterForwarding = () -> {};

  /** The latest packet from the client. */
  volatile byte[] lastPacket;

  Relay(InetSocketAddress server) throws IOException {
    this.server = server;
    inside = new DatagramSocket(0, server.getAddress());
    rebind();
    pump(
        inside,
        packet -> {
          if (ignored.contains(packet.getSocketAddress())) {
            return;
          }
          client = packet.getSocketAddress();
          lastPacket = Arrays.copyOf(packet.getData(), packet.getLength());
          forward(packet, outside, server);
          afterForwarding.run();
        });
  }

  InetSocketAddress address() {
    return (InetSocketAddress) inside.getLocalSocketAddress();
  }

  int outsidePort() {
    return outside.getLocalPort();
  }

  /** Returns the old socket, still bound, so that the server gets no Port Unreachable. */
  DatagramSocket rebind() throws IOException {
    DatagramSocket old = outside;
    DatagramSocket fresh = new DatagramSocket(0, server.getAddress());
    outside = fresh;
    pump(
        fresh,
        packet -> {
          if (outside == fresh) {
            forward(packet, inside, client);
          }
        });
    return old;
  }

  /** Rebinds so that the next packet with this text is the last from the old port. */
  Future<DatagramSocket> rebindAfter(String text) {
    FutureTask<DatagramSocket> rebinding = new FutureTask<>(this::rebind);
    afterForwarding =
        () -> {
          if (new String(lastPacket, StandardCharsets.ISO_8859_1).contains(text)) {
            rebinding.run();
          }
        };
    return rebinding;
  }

  /** Answers the client's latest packet as a peer would that has forgotten the association. */
  void answerWithReflectedAbort() {
    ByteBuffer last = ByteBuffer.wrap(lastPacket);
    byte[] chunk = Tlv.chunk(ChunkType.ABORT, ChunkType.FLAG_REFLECTED);
    byte[] abort = PacketWriter.reply(last, last.getInt(4), chunk).array();
    forward(new DatagramPacket(abort, abort.length), inside, client);
  }

  /** From now on it is as if that client had crashed. */
  void ignoreCurrentClient() {
    ignored.add(client);
  }

  @Override
  public void close() {
    inside.close();
    outside.close();
  }

  private static void forward(DatagramPacket packet, DatagramSocket from, SocketAddress to) {
    try {
      from.send(new DatagramPacket(packet.getData(), packet.getLength(), to));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void pump(DatagramSocket socket, Consumer<DatagramPacket> handler) {
    Thread thread =
        new Thread(
            () -> {
              byte[] buffer = new byte[65_536];
              try {
                while (true) {
                  DatagramPacket packet = new DatagramPacket(buffer, buffer.length);
                  socket.receive(packet);
                  handler.accept(packet);
                }
              } catch (IOException | UncheckedIOException e) {
                // The test has closed a socket.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }
}
