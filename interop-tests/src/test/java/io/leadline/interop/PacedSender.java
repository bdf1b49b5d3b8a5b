package io.leadline.interop;

import io.leadline.interop.rig.Usrsctp;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;

/**
 * Sends 16 KiB every 50 ms to the address given until its input ends, and prints a line of JSON at
 * each change of the path's status. Each byte of input starts a search.
 */
final class PacedSender implements AssociationListener {
  static final int MESSAGE_SIZE = 16_384;

  private PacedSender() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    InetSocketAddress server = new InetSocketAddress(args[0], Usrsctp.UDP_PORT);
    try (SctpEndpoint endpoint = SctpEndpoint.open()) {
      Association association =
          endpoint.connect(server, Usrsctp.SCTP_PORT, new PacedSender()).join();
      Thread input = new Thread(() -> obey(association));
      input.setDaemon(true);
      input.start();
      int messages = 0;
      for (; input.isAlive() && association.isOpen(); Thread.sleep(50)) {
        if (association.bufferedAmount() < 4 * MESSAGE_SIZE) {
          association.send(Message.wrap(Payloads.of(MESSAGE_SIZE, messages++)));
        }
      }
      association.close().join();
    }
  }

  private static void obey(Association association) {
    try {
      while (System.in.read() >= 0) {
        association.searchPathMtu();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void onMessage(Association association, Message message) {}

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    print(association, status, "");
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    String ending =
        ",\"ending\":\"%s\",\"reason\":\"%s\"".formatted(reason.kind(), reason.message());
    print(association, association.stats().pathMtu(), ending);
  }

  private static void print(Association association, PathMtuStatus status, String more) {
    AssociationStats stats = association.stats();
    System.out.println(
        ("{\"state\":\"%s\",\"searching\":%b,\"pmtu\":%d,\"black_holes\":%d,\"messages\":%d,"
                + "\"retransmissions\":%d%s}")
            .formatted(
                status.state(),
                status.isSearching(),
                status.pmtu(),
                status.blackHoles(),
                stats.messagesAcknowledged(),
                stats.retransmissions(),
                more));
  }
}
