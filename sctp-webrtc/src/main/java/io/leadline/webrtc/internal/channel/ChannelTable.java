package io.leadline.webrtc.internal.channel;

import io.leadline.dtls.DtlsRole;
import io.leadline.webrtc.ChannelOptions;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A session's channels by id, with the limits on them. Under the session's lock. */
final class ChannelTable {
  /** The characters in all labels and protocols of a session, or 32 of the longest. */
  static final int MAX_NAME_CHARS = 2 << 20;

  /**
   * Ids below this are taken in rotation, so that one is reused as late as can be: a peer may still
   * await the answer to its reset. Higher ones are a last resort, since peers cap them.
   */
  private static final int ROTATION = 256;

  static final int MAX_STREAMS = 65_535;

  private final int maxChannels;
  private final Map<Integer, Channel> channels = new HashMap<>();

  /** Streams without a channel that we have reset, and the peer has not. */
  private final BitSet refused = new BitSet(0);

  /** Streams with a channel, refused ones, and those that could not be reset. */
  private final BitSet taken = new BitSet(0);

  /** Streams whose channel closed without the peer's reset. The peer may still have it open. */
  private final BitSet unanswered = new BitSet(0);

  /** Streams that have had a channel before. */
  private final BitSet used = new BitSet(0);

  /** By stream, the bytes of closed channels that have yet to be reported as sent. */
  private final Map<Integer, Long> leftovers = new HashMap<>(0);

  private int nameChars;
  private int parity;
  private int cursor;

  ChannelTable(SessionParameters parameters) {
    maxChannels = parameters.maxChannels();
    parity = parameters.role() == DtlsRole.CLIENT ? 0 : 1; // RFC 8832, section 6.
  }

  @Nullable Channel get(int id) {
    return channels.get(id);
  }

  List<Channel> all() {
    return channels.values().stream().sorted(Comparator.comparingInt(Channel::id)).toList();
  }

  /** About the bytes that the channels take. */
  long memory() {
    return 512L * channels.size() + 2L * nameChars;
  }

  boolean isFree(int id) {
    return !taken.get(id);
  }

  boolean wasUsed(int id) {
    return used.get(id);
  }

  /** The limit that one more channel would pass, or null if there is room. */
  @Nullable String refusalReason(String label, ChannelOptions options) {
    if (channels.size() >= maxChannels) {
      return "The session is at its limit of " + maxChannels + " channels";
    } else if (nameChars + chars(label, options) > MAX_NAME_CHARS) {
      return "The session's labels and protocols would exceed " + MAX_NAME_CHARS + " characters";
    }
    return null;
  }

  /** A free id of this side's below {@code streams}, or -1. */
  int nextId(int streams) {
    int id = firstFree(cursor, Math.min(ROTATION, streams));
    if (id < 0) {
      id = firstFree(0, streams);
    }
    cursor = id + 1;
    return id;
  }

  /**
   * Keeps clear of the peer's ids. Some stacks choose theirs by ICE role instead of DTLS role, and
   * to refuse them, as RFC 8832 has it, would leave them with no channels at all.
   */
  void onPeerChose(int id) {
    parity = ~id & 1;
  }

  /** Before the session opens. Moves the channels that this side has numbered to the other half. */
  void swapSides() {
    List<Channel> own =
        all().stream().filter(each -> each.options().negotiatedId().isEmpty()).toList();
    parity ^= 1;
    cursor = 0;
    for (Channel channel : own) {
      channels.remove(channel.id());
      taken.clear(channel.id());
    }
    for (Channel channel : own) {
      int id = nextId(MAX_STREAMS);
      // Without a free id it keeps its old one, which all but the strictest peers accept.
      channel.renumber(id < 0 ? channel.id() : id);
      channels.put(channel.id(), channel);
      taken.set(channel.id());
    }
  }

  void add(Channel channel) {
    channels.put(channel.id(), channel);
    taken.set(channel.id());
    nameChars += chars(channel.label(), channel.options());
  }

  void remove(Channel channel, boolean reusable) {
    channels.remove(channel.id());
    taken.set(channel.id(), !reusable);
    used.set(channel.id());
    nameChars -= chars(channel.label(), channel.options());
    long left = channel.buffered.clear();
    if (left > 0) {
      leftovers.merge(channel.id(), left, Long::sum);
    }
  }

  /** Of bytes that have left a stream, returns how many belong to its present channel. */
  long drainLeftover(int id, long bytes) {
    Long left = leftovers.isEmpty() ? null : leftovers.remove(id);
    if (left == null) {
      return bytes;
    } else if (left > bytes) {
      leftovers.put(id, left - bytes);
    }
    return Math.max(0, bytes - left);
  }

  void refuse(int id) {
    refused.set(id);
    taken.set(id);
  }

  /** Keeps {@link #nextId} off a stream until the peer resets it. The user may still name it. */
  void avoid(int id) {
    unanswered.set(id);
  }

  /** The peer has reset this stream, which concludes a refusal. */
  void onPeerReset(int id) {
    unanswered.clear(id);
    if (refused.get(id)) {
      refused.clear(id);
      taken.clear(id);
    }
  }

  void onPeerResetAll() {
    unanswered.clear();
    taken.andNot(refused);
    refused.clear();
  }

  private int firstFree(int from, int end) {
    for (int id = from + ((from ^ parity) & 1); id < end; id += 2) {
      if (!taken.get(id) && !unanswered.get(id)) {
        return id;
      }
    }
    return -1;
  }

  private static int chars(String label, ChannelOptions options) {
    return label.length() + options.protocol().length();
  }
}
