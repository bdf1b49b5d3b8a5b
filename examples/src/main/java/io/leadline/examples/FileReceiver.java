package io.leadline.examples;

import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.BlockingServer;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/**
 * Takes one file from a {@link FileSender}. While the disk is slow the receive window closes, and
 * the sender waits. Arguments: an address, a UDP port and the file to create.
 */
public final class FileReceiver {
  private FileReceiver() {}

  public static void main(String[] args) throws IOException {
    InetSocketAddress local = new InetSocketAddress(args[0], Integer.parseInt(args[1]));
    try (SctpEndpoint endpoint = SctpEndpoint.open(local);
        OutputStream file = Files.newOutputStream(Path.of(args[2]), StandardOpenOption.CREATE_NEW);
        BlockingServer server = endpoint.listenBlocking(5001)) {
      System.out.println("listening on port " + endpoint.localAddress().getPort());
      try (BlockingAssociation sender = server.accept()) {
        // Only a graceful end gives null, so a transfer that is cut short throws.
        for (Message block = sender.receive(); block != null; block = sender.receive()) {
          file.write(block.bytes());
        }
      }
    }
  }
}
