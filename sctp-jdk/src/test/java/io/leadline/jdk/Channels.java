package io.leadline.jdk;

import com.sun.nio.sctp.AssociationChangeNotification;
import com.sun.nio.sctp.HandlerResult;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.Notification;
import com.sun.nio.sctp.NotificationHandler;
import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpMultiChannel;
import com.sun.nio.sctp.SctpServerChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Opens channels on loopback, and closes them after the test. The JVM runs under the agent. */
final class Channels implements AfterEachCallback {
  static final InetSocketAddress ANY_PORT = new InetSocketAddress("127.0.0.1", 0);

  private final List<AutoCloseable> opened = new ArrayList<>();

  record Pair(SctpChannel client, SctpChannel server) {}

  <T extends AutoCloseable> T own(T channel) {
    opened.add(channel);
    return channel;
  }

  SctpServerChannel server() throws IOException {
    return own(SctpServerChannel.open()).bind(ANY_PORT);
  }

  SctpMultiChannel multi() throws IOException {
    return own(SctpMultiChannel.open()).bind(ANY_PORT);
  }

  Pair pair() throws IOException {
    SctpServerChannel server = server();
    SctpChannel client = own(SctpChannel.open(first(server.getAllLocalAddresses()), 0, 0));
    return new Pair(client, own(server.accept()));
  }

  static InetSocketAddress first(Set<SocketAddress> addresses) {
    return (InetSocketAddress) addresses.iterator().next();
  }

  static ByteBuffer text(String text) {
    return StandardCharsets.UTF_8.encode(text);
  }

  static int send(SctpChannel channel, ByteBuffer message) throws IOException {
    return channel.send(message, MessageInfo.createOutgoing(null, 0));
  }

  static String receive(SctpChannel channel) throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate(100);
    channel.receive(buffer, null, null);
    return StandardCharsets.UTF_8.decode(buffer.flip()).toString();
  }

  /** Names each notification, and goes on. */
  static NotificationHandler<Void> noting(List<String> names) {
    return (notification, unused) -> {
      names.add(name(notification));
      return HandlerResult.CONTINUE;
    };
  }

  static String name(Notification notification) {
    if (notification instanceof AssociationChangeNotification change) {
      return change.event().name();
    }
    return notification.getClass().getSuperclass().getSimpleName();
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
  }
}
