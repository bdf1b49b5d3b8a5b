package io.leadline.interop.ip;

import io.leadline.interop.extensions.Side;
import io.leadline.interop.rig.Usrsctp;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;

/**
 * Leadline with the options, commands and reports of the C peer's {@code remote} mode, so that a
 * test reads the same whichever stack sends.
 */
final class RemoteLeadline implements AssociationListener {
  private final CompletableFuture<Association> opened = new CompletableFuture<>();

  private RemoteLeadline() {}

  public static void main(String[] arguments) throws IOException {
    List<String> args = List.of(arguments);
    List<InetAddress> local = new ArrayList<>();
    for (String option : List.of("--bind", "--also-bind")) {
      if (args.contains(option)) {
        local.add(InetAddress.getByName(valueOf(args, option)));
      }
    }
    Duration rto = Duration.ofMillis(Long.parseLong(valueOf(args, "--rto")));
    SctpOptions sctp =
        SctpOptions.builder()
            .localAddresses(local.size() > 1 ? local : List.of())
            .outboundStreams(64)
            .initialRto(rto)
            .minRto(rto)
            .maxRto(rto)
            .sackDelay(rto.dividedBy(5))
            .maxRetransmissions(1000)
            .build();
    boolean ip = args.contains("--ip");
    int udpPort = ip ? 0 : Usrsctp.UDP_PORT;
    RemoteLeadline end = new RemoteLeadline();
    try (SctpEndpoint endpoint =
        SctpEndpoint.open(
            EndpointOptions.builder().directlyInIp(ip).udpPort(udpPort).sctp(sctp).build())) {
      if (args.contains("--connect")) {
        endpoint
            .connect(
                new InetSocketAddress(valueOf(args, "--connect"), udpPort), Usrsctp.SCTP_PORT, end)
            .join();
      } else {
        endpoint.listen(Usrsctp.SCTP_PORT, end);
        System.out.println("listening");
      }
      Association association = end.opened.join();
      Scanner input = new Scanner(System.in, StandardCharsets.US_ASCII);
      Thread commands = new Thread(() -> obey(input, association));
      commands.setDaemon(true);
      commands.start();
      CloseReason reason = association.closed().join();
      System.out.println(
          "ended how="
              + (reason.isGraceful() ? "shutdown" : reason.kind() + ": " + reason.message()));
    }
  }

  private static String valueOf(List<String> args, String option) {
    return args.get(args.indexOf(option) + 1);
  }

  private static void obey(Scanner input, Association association) {
    while (input.hasNext()) {
      switch (input.next()) {
        case "send" -> send(input, association);
        case "reset" -> {
          input.next("out");
          int stream = input.nextInt();
          association.resetStreams(stream).join();
          System.out.println("reset-out stream=" + stream);
        }
        case "shutdown" -> association.close().join();
        default -> association.abort("unknown command");
      }
    }
  }

  private static void send(Scanner input, Association association) {
    Message message =
        Side.message(input.nextInt(), input.nextInt(), input.nextInt())
            .withUnordered(input.nextInt() == 1);
    int millis = input.nextInt();
    int retransmissions = input.nextInt();
    if (millis >= 0) {
      message = message.withLifetime(Duration.ofMillis(millis));
    } else if (retransmissions >= 0) {
      message = message.withMaxRetransmissions(retransmissions);
    }
    association.send(message);
    System.out.println("queued ppid=" + message.ppid());
  }

  @Override
  public void onOpen(Association association) {
    AssociationStats stats = association.stats();
    System.out.println(
        "connected transport=" + stats.transport() + " extensions=" + stats.extensions());
    opened.complete(association);
  }

  @Override
  public void onMessage(Association association, Message message) {
    System.out.println(
        "message ppid=%d stream=%d size=%d unordered=%d hash=%s"
            .formatted(
                message.ppid(),
                message.stream(),
                message.size(),
                message.isUnordered() ? 1 : 0,
                Usrsctp.hash(message.bytes())));
  }

  @Override
  public void onStreamsReset(Association association, List<Integer> streams) {
    streams.forEach(stream -> System.out.println("reset-in stream=" + stream));
  }

  @Override
  public void onUndelivered(Association association, Message message) {
    System.out.println("abandoned ppid=" + message.ppid());
  }

  @Override
  public void onPathChange(Association association, PathStatus path) {
    if (path.isCurrent() && !path.isPrimary()) {
      System.out.println("failover state=" + path.state());
    }
  }

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    if (status.state() == PathMtuState.SEARCH_COMPLETE) {
      System.out.println(
          "found pmtu=%d plpmtu=%d ptbs=%d"
              .formatted(status.pmtu(), status.plpmtu(), status.ptbAccepted()));
    }
  }
}
