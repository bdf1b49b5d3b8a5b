package io.leadline.benchmark.ends;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SendError;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import io.leadline.udp.internal.socket.SocketDrivers;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Bare datagrams on Leadline's socket driver, without flow control. Arguments: {@code meter|flood
 * PORT SIZE}.
 */
public final class RawUdpEnd implements DatagramHandler {
  private static final int DATAGRAMS_PER_FLUSH = 1024;

  private final Meter meter = new Meter();

  private RawUdpEnd() {}

  public static void main(String[] args) throws IOException {
    boolean listens = args[0].equals("meter");
    int port = Integer.parseInt(args[1]);
    int size = Integer.parseInt(args[2]);
    RawUdpEnd end = new RawUdpEnd();
    Thread loop =
        new Thread(
            () -> {
              try {
                end.run(listens, port, size);
              } catch (IOException e) {
                e.printStackTrace();
                System.exit(1);
              }
            });
    loop.start();
    Sampler sampler = new Sampler();
    Meter.report(sampler, List.of(end.meter));
    sampler.serve();
  }

  private void run(boolean listens, int port, int size) throws IOException {
    SocketDriver driver = SocketDrivers.open(true);
    int buffer = EndpointOptions.defaults().socketBufferSize();
    UdpSocket socket = driver.open(new SocketConfig(null, listens ? port : 0, buffer, true), this);
    System.out.println(listens ? "listening" : "connected");
    Route route = Route.to(Ports.onLoopback(port));
    PacketFacts facts = new PacketFacts(route);
    Runnable nobody = () -> {};
    while (true) {
      for (int i = 0; !listens && i < DATAGRAMS_PER_FLUSH && socket.isWritable(nobody); i++) {
        socket.begin();
        socket.commit(size, facts);
      }
      socket.flush();
      driver.poll(listens || !socket.isWritable(nobody) ? Long.MAX_VALUE : 0);
    }
  }

  @Override
  public void onDatagram(ByteBuffer datagram, PacketFacts facts) {
    meter.add(datagram.remaining());
  }

  @Override
  public void onError(SendError error, ByteBuffer quote, Route to) {
    // A closed port means that the receiver has exited, and this process is about to.
    if (error.kind() != SendError.Kind.PORT_UNREACHABLE) {
      System.err.println(error);
    }
  }
}
