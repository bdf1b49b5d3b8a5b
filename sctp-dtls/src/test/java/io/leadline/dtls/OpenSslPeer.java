package io.leadline.dtls;

import io.leadline.udp.DatagramTransport;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * A running s_client or s_server. Its input and output are also a transport, so that an association
 * between two ports 5000 can run through OpenSSL's records.
 */
final class OpenSslPeer implements DatagramTransport, AutoCloseable {
  private static final int PORTS = 5000 << 16 | 5000;
  private static final int COMMON_HEADER = 12;
  private static final int MAX_CHUNK = 1500;

  private final Process process;
  private final StringBuffer output = new StringBuffer();
  private final ExecutorService writer = Executors.newSingleThreadExecutor();
  volatile TransportSession session;

  OpenSslPeer(Path folder, String arguments) throws IOException {
    process =
        new ProcessBuilder(("openssl " + arguments).split(" +"))
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    new Thread(this::read).start();
  }

  /** Waits until OpenSSL has printed the text or has ended, and returns all that it printed. */
  String outputWith(String text) throws InterruptedException {
    Fixture.awaitTrue(() -> output.indexOf(text) >= 0 || writer.isShutdown());
    return output.toString();
  }

  void type(String line) {
    send(StandardCharsets.US_ASCII.encode(line + "\n"));
  }

  @Override
  public void send(ByteBuffer datagram) {
    byte[] bytes = new byte[datagram.remaining()];
    datagram.get(bytes);
    writer.submit(
        () -> {
          process.getOutputStream().write(bytes);
          process.getOutputStream().flush();
          // What OpenSSL reads at once is one record. SCTP repairs two that run together.
          Thread.sleep(20);
          return null;
        });
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return new InetSocketAddress(Fixture.LOOPBACK, 9);
  }

  @Override
  public boolean forbidsFragmentation() {
    return false;
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  private void read() {
    ByteBuffer unread = ByteBuffer.allocate(1 << 17);
    try (InputStream in = process.getInputStream()) {
      for (int size;
          (size = in.read(unread.array(), unread.position(), unread.remaining())) > 0; ) {
        output.append(
            new String(unread.array(), unread.position(), size, StandardCharsets.ISO_8859_1));
        deliverPackets(unread.position(unread.position() + size).flip());
        unread.compact();
      }
    } catch (IOException e) {
      // The test has ended the process.
    }
    writer.shutdown();
  }

  /**
   * A packet begins with the ports, and its chunks' lengths lead to its end. The ports and text
   * read as lengths that no chunk here has. OpenSSL may print a record in pieces.
   */
  private void deliverPackets(ByteBuffer read) {
    while (read.remaining() > COMMON_HEADER) {
      int start = read.position();
      if (read.getInt(start) != PORTS) {
        read.get();
        continue;
      }
      int end = start + COMMON_HEADER;
      while (end + 4 <= read.limit() && read.getChar(end + 2) <= MAX_CHUNK) {
        end += Math.max(4, (read.getChar(end + 2) + 3) & ~3);
      }
      if (end > read.limit()) {
        return;
      } else if (session != null) {
        session.receive(read.slice(start, end - start));
      }
      read.position(end);
    }
  }
}
