package io.leadline.cli.command.webrtc;

import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.SendResult;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Sends random bytes as fast as a channel takes them, and then their SHA-256 as text. */
final class Download {
  static final String PROTOCOL = "leadline-download";

  private static final int MESSAGE_SIZE = 16_384;

  private final DataChannel channel;
  private final SplittableRandom random = new SplittableRandom();
  private final MessageDigest digest;
  private long left;

  /** Null once the digest is sent. */
  private @Nullable ChannelMessage next;

  Download(DataChannel channel, long size) {
    this.channel = channel;
    left = size;
    try {
      digest = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JVM has SHA-256", e);
    }
    next = make();
  }

  boolean isRunning() {
    return next != null && channel.isOpen();
  }

  /** Sends until the channel is full. */
  void send() {
    while (next != null && channel.trySend(next) == SendResult.ACCEPTED) {
      next = next.isText() ? null : make();
    }
  }

  private ChannelMessage make() {
    if (left == 0) {
      return ChannelMessage.of(HexFormat.of().formatHex(digest.digest()));
    }
    int most = Math.min(MESSAGE_SIZE, channel.session().peerMaxMessageSize());
    byte[] bytes = new byte[(int) Math.min(left, most)];
    random.nextBytes(bytes);
    digest.update(bytes);
    left -= bytes.length;
    return ChannelMessage.wrap(bytes);
  }
}
