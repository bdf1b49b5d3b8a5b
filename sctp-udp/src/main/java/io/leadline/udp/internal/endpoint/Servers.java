package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpServer;
import io.leadline.udp.internal.association.Admission;
import java.net.BindException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The SCTP ports that an endpoint listens on. Any thread may use it. */
final class Servers {
  private final Map<Integer, Server> byPort = new ConcurrentHashMap<>();

  SctpServer add(int port, SctpOptions options, Admission admission) throws BindException {
    Server server = new Server(port, options, admission);
    if (byPort.putIfAbsent(port, server) != null) {
      throw new BindException("SCTP port " + port + " is in use");
    }
    return server;
  }

  @Nullable Server get(int port) {
    return byPort.get(port);
  }

  void closeAll() {
    byPort.values().forEach(Server::close);
  }

  /** One listening port. */
  final class Server implements SctpServer {
    final SctpOptions options;
    final Admission admission;
    private final int port;

    private Server(int port, SctpOptions options, Admission admission) {
      this.port = port;
      this.options = options;
      this.admission = admission;
    }

    @Override
    public int port() {
      return port;
    }

    @Override
    public void close() {
      if (byPort.remove(port, this)) {
        admission.onClosed();
      }
    }
  }
}
