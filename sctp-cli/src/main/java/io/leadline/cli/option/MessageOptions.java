package io.leadline.cli.option;

import io.leadline.cli.client.Delivery;
import picocli.CommandLine.Option;

/** The size of the messages that a client sends, and how they travel. */
public final class MessageOptions {
  @Option(
      names = "--size",
      paramLabel = "BYTES",
      converter = Converters.MessageSize.class,
      description = "Message size (${DEFAULT-VALUE}).")
  private int size = 16_384;

  @Option(
      names = "--stream",
      paramLabel = "N",
      converter = Converters.StreamNumber.class,
      description = "Stream to send on (0).")
  private int stream;

  @Option(
      names = "--ppid",
      paramLabel = "N",
      converter = Converters.Unsigned32.class,
      description = "Payload protocol identifier (0).")
  private int ppid;

  @Option(names = "--unordered", description = "Let messages overtake each other.")
  private boolean unordered;

  public int size() {
    return size;
  }

  public Delivery delivery() {
    return new Delivery(size, stream, ppid, unordered);
  }
}
