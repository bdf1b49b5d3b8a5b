package io.leadline.examples;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Semaphore;

/**
 * Sends a file of any size to a {@link FileReceiver}, in a fixed amount of memory. The disk is read
 * on the main thread, never in a callback. Arguments: the host, the UDP port and the file.
 */
public final class FileSender implements AssociationListener {
  private static final int BLOCK = 64 * 1024;

  private final Semaphore wakeup = new Semaphore(0);

  private FileSender() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    InetSocketAddress server = new InetSocketAddress(args[0], Integer.parseInt(args[1]));
    FileSender sender = new FileSender();
    try (InputStream file = Files.newInputStream(Path.of(args[2]));
        SctpEndpoint endpoint = SctpEndpoint.open()) {
      Association association = endpoint.connect(server, 5001, sender).join();
      for (byte[] block = file.readNBytes(BLOCK);
          block.length > 0;
          block = file.readNBytes(BLOCK)) {
        if (!association.isOpen()) {
          throw new SctpException(association.closed().join());
        } else if (!association.send(Message.wrap(block))) {
          sender.wakeup.acquire();
        }
      }
      CloseReason end = association.close().join();
      if (!end.isGraceful()) {
        throw new SctpException(end);
      }
      System.out.println("sent " + association.stats().bytesAcknowledged() + " bytes");
    }
  }

  @Override
  public void onMessage(Association association, Message message) {
    association.abort("the receiver should send nothing");
  }

  @Override
  public void onWritable(Association association) {
    wakeup.release();
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    wakeup.release();
  }
}
