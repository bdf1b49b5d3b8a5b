package io.leadline.interop;

import java.util.Scanner;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.List;
import java.net.InetSocketAddress;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.sctp.AssociationStats;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.io.IOException;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Association;
import java.util.concurrent.atomic.AtomicInteger;
import io.leadline.interop.rig.Usrsctp;
import java.net.InetAddress;
import io.leadline.sctp.PathStatus;
import java.util.Arrays;
import java.nio.charset.StandardCharsets;
import io.leadline.sctp.Message;
import java.util.Set;

/**
 * Keeps messages on their way to an echo until its input ends, checks each that comes back, and
 * prints its state as a line of JSON ten times a second. The arguments are its two addresses, and
 * the peer's unless the peer is to connect.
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
            .localAddresses(List.of(InetAddress.getByName(args[0]), InetAddress.getByName(args[1])))
            .initialRto(Duration.ofMillis(300))
            .minRto(Duration.ofMillis(300))
            .heartbeatInterval(Duration.ofMillis(200))
            .build();
    MultihomedSender sender = new MultihomedSender();
    try (SctpEndpoint endpoint = SctpEndpoint.open(Usrsctp.UDP_PORT)) {
      if (args.length > 2) {
        InetSocketAddress peer = new InetSocketAddress(args[2], Usrsctp.UDP_PORT);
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
