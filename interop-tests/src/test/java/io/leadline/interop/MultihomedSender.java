package io.leadline.interop;

import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Scanner;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Keeps messages on their way to an echo until its input ends, checks each that comes back, and
 * prints its state as a line of JSON ten times a second. The arguments are its number of loops, its
 * two addresses, and the peer's unless the peer is to connect.
 */
final class MultihomedSender implements AssociationListener {
  private static final int MESSAGE_SIZE = 16_384;
  private static final int MOST_UNANSWERED = 8;

  private final CompletableFuture<Association> opened = new CompletableFuture<>();
  private final AtomicInteger echoed = new AtomicInteger();
  private final Set<String> events = new ConcurrentSkipListSet<>();

  private MultihomedSender() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    SctpOptions options =
        SctpOptions.builder()
            .localAddresses(List.of(InetAddress.getByName(args[1]), InetAddress.getByName(args[2])))
            .initialRto(Duration.ofMillis(300))
            .minRto(Duration.ofMillis(300))
            .heartbeatInterval(Duration.ofMillis(200))
            .build();
    MultihomedSender sender = new MultihomedSender();
    EndpointOptions port =
        EndpointOptions.builder()
            .udpPort(Usrsctp.UDP_PORT)
            .loops(Integer.parseInt(args[0]))
            .build();
    try (SctpEndpoint endpoint = SctpEndpoint.open(port)) {
      if (args.length > 3) {
        InetSocketAddress peer = new InetSocketAddress(args[3], Usrsctp.UDP_PORT);
        endpoint.connect(peer, Usrsctp.SCTP_PORT, options, sender).join();
      } else {
        endpoint.listen(Usrsctp.SCTP_PORT, options, sender);
        System.err.println("Listening");
      }
      sender.run(sender.opened.join());
    }
  }

  private void run(Association association) throws InterruptedException {
    Thread input = new Thread(() -> new Scanner(System.in, StandardCharsets.UTF_8).hasNext());
    input.setDaemon(true);
    input.start();
    int sent = 0;
    for (int tick = 0; association.isOpen() && (input.isAlive() || echoed.get() < sent); tick++) {
      if (input.isAlive() && sent - echoed.get() < MOST_UNANSWERED) {
        association.send(Message.wrap(Payloads.of(MESSAGE_SIZE, sent++)));
      }
      if (tick % 10 == 0) {
        print(association.stats(), sent, "");
      }
      Thread.sleep(10);
    }
    CloseReason reason = association.close().join();
    print(association.stats(), sent, reason.isGraceful() ? "graceful" : reason.message());
  }

  @Override
  public void onOpen(Association association) {
    opened.complete(association);
  }

  @Override
  public void onMessage(Association association, Message message) {
    if (!Arrays.equals(message.bytes(), Payloads.of(MESSAGE_SIZE, echoed.getAndIncrement()))) {
      association.abort("an echo differs");
    }
  }

  @Override
  public void onPathChange(Association association, PathStatus path) {
    events.add((path.isPrimary() ? "primary:" : "other:") + path.state());
  }

  private void print(AssociationStats stats, int sent, String ending) {
    StringBuilder line = new StringBuilder("{");
    int number = 1;
    for (PathStatus path : stats.paths()) {
      line.append(
          "\"path%1$d\":\"%2$s %3$d%4$s\",\"ptbs%1$d\":%5$d,"
              .formatted(
                  number++,
                  path.state(),
                  path.pathMtu().pmtu(),
                  path.isCurrent() ? " current" : "",
                  path.pathMtu().ptbAccepted()));
    }
    System.out.println(
        line
            + "\"sent\":%d,\"echoed\":%d,\"events\":\"%s\",\"ending\":\"%s\"}"
                .formatted(sent, echoed.get(), String.join(" ", events), ending));
  }
}
