package io.leadline.webrtc.internal.blocking;

import io.leadline.webrtc.BlockingChannel;
import io.leadline.webrtc.ChannelMessage;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** See {@link BlockingChannel#inputStream}. */
final class ChannelInputStream extends InputStream {
  private final BlockingChannel channel;
  private byte[] message = {};
  private int position;

  ChannelInputStream(BlockingChannel channel) {
    this.channel = channel;
  }

  @Override
  public int read() throws IOException {
    return fill() ? message[position++] & 0xff : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, into.length);
    if (length > 0 && !fill()) {
      return -1;
    }
    int count = Math.min(length, available());
    System.arraycopy(message, position, into, offset, count);
    position += count;
    return count;
  }

  /** Waits for a byte, and returns false at the end. */
  private boolean fill() throws IOException {
    while (available() == 0) {
      ChannelMessage next = channel.receive();
      if (next == null) {
        return false;
      }
      message = next.bytes();
      position = 0;
    }
    return true;
  }

  @Override
  public int available() {
    return message.length - position;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
