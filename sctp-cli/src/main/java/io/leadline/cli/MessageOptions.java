package io.leadline.cli;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import picocli.CommandLine.Option;

/** The size of the messages that a client sends, and how they travel. */
final class MessageOptions {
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

  int size() {
    return size;
  }

  Message wrap(byte[] payload) {
    return Message.wrap(payload).withStream(stream).withPpid(ppid).withUnordered(unordered);
  }

  void requireStream(Association association) {
    if (stream >= association.outboundStreams()) {
      String streams = Text.count(association.outboundStreams(), "stream");
      throw new Failure("there is no stream " + stream + ": the peer accepts only " + streams);
    }
  }
}
