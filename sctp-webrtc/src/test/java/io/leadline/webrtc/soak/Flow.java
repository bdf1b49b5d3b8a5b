package io.leadline.webrtc.soak;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The messages that one side sends on one channel, and what became of each. */
final class Flow {
  /** A message begins with its number, in digits. So none is shorter, unless it is empty. */
  static final int HEADER = 4;

  private static final class Sent {
    byte[] bytes;
    boolean text;

    /** Whether nothing but the end of the session may keep it from the peer. */
    boolean promised;

    boolean received;
    boolean undelivered;
  }

  private final World world;
  private final String name;
  private final boolean ordered;
  private final boolean reliable;
  private final List<Sent> sent = new ArrayList<>();
  private int lastReceived = -1;

  // Empty messages cannot be told apart, so they are only counted.
  private int emptySent;
  private int emptyReceived;
  private int emptyUndelivered;

  Flow(World world, String name, ChannelOptions options) {
    this.world = world;
    this.name = name;
    ordered = options.ordered();
    reliable = options.lifetime().isEmpty() && options.maxRetransmissions().isEmpty();
  }

  /** Makes and records the next message. */
  ChannelMessage next(int size, boolean channelIsOpen) {
    Sent message = new Sent();
    message.bytes = new byte[size < HEADER ? 0 : size];
    message.text = world.oneIn(2);
    message.promised = reliable && channelIsOpen;
    if (size < HEADER) {
      emptySent++;
    } else {
      int noise = world.random.nextInt();
      for (int i = HEADER; i < size; i++) {
        noise = noise * 1_664_525 + 1_013_904_223;
        message.bytes[i] = (byte) ('0' + (noise >>> 26));
      }
      byte[] number = Integer.toString(1000 + sent.size()).getBytes(US_ASCII);
      System.arraycopy(number, 0, message.bytes, 0, HEADER);
      world.trace("%s sends number %d, of %d bytes", name, sent.size(), size);
      sent.add(message);
    }
    ChannelMessage binary = ChannelMessage.of(message.bytes);
    return message.text ? binary.asText() : binary;
  }

  void onReceived(ChannelMessage message) {
    if (message.size() == 0) {
      world.require(++emptyReceived <= emptySent, "%s: an empty message came twice", name);
      return;
    }
    int number = identify(message);
    world.trace("%s number %d is received", name, number);
    if (number >= 0) {
      world.require(!sent.get(number).received, "%s: number %d came twice", name, number);
      world.require(
          !ordered || (reliable ? number == lastReceived + 1 : number > lastReceived),
          "%s: number %d came after %d",
          name,
          number,
          lastReceived);
      sent.get(number).received = true;
      lastReceived = number;
    }
  }

  void onUndelivered(ChannelMessage message, boolean sessionIsOpen) {
    if (message.size() == 0) {
      world.require(++emptyUndelivered <= emptySent, "%s: an empty message came back twice", name);
      return;
    }
    int number = identify(message);
    world.trace("%s number %d is undelivered", name, number);
    if (number >= 0) {
      Sent original = sent.get(number);
      world.require(!original.undelivered, "%s: number %d came back twice", name, number);
      world.require(
          !original.promised || !sessionIsOpen,
          "%s: reliable number %d was given up",
          name,
          number);
      original.undelivered = true;
    }
  }

  /** Names a message that was neither received nor reported undelivered, or returns null. */
  String outstanding() {
    for (int number = 0; number < sent.size(); number++) {
      if (!sent.get(number).received && !sent.get(number).undelivered) {
        return name + ": number " + number + " was neither received nor reported";
      }
    }
    return emptyReceived + emptyUndelivered < emptySent
        ? name + ": an empty message is missing"
        : null;
  }

  private int identify(ChannelMessage message) {
    byte[] bytes = message.bytes();
    String digits = new String(bytes, 0, Math.min(HEADER, bytes.length), US_ASCII);
    int number = digits.chars().allMatch(Character::isDigit) ? Integer.parseInt(digits) - 1000 : -1;
    boolean known =
        number >= 0
            && number < sent.size()
            && Arrays.equals(bytes, sent.get(number).bytes)
            && message.isText() == sent.get(number).text;
    world.require(known, "%s: a message of %d bytes was never sent there", name, bytes.length);
    return known ? number : -1;
  }
}
