package io.leadline.webrtc.internal.gather;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.internal.ice.RelayPort;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.sdp.LocalDescription;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * A relayed address as a port that sends and receives, with its channels (RFC 8656, sections 11 and
 * 12). Binding a channel also gives its peer the permission to send.
 *
 * <p>ChannelData cannot tell the server to set Don't Fragment, and coturn clears the bit for it. So
 * a large datagram goes in a Send indication, which can, and the search for the path MTU counts
 * that header. Unless the user has asked for the bit and the server can set it, everything takes
 * the channel, and there is no search.
 */
final class TurnRelay implements RelayPort {
  static final int CHANNEL_BIND = 0x0009;
  static final int SEND_INDICATION = 0x0016;
  static final int DATA_INDICATION = 0x0017;
  static final int CHANNEL_NUMBER = 0x000C;
  static final int XOR_PEER_ADDRESS = 0x0012;
  static final int DATA = 0x0013;
  static final int DONT_FRAGMENT = 0x001A;

  private static final int FIRST_CHANNEL = 0x4000;
  private static final int CHANNEL_HEADER = 4;

  /** A number is never used again. Further peers get Send indications, and no permission. */
  private static final int MAX_CHANNELS = 256;

  /** Section 3.7: no path fragments this much. */
  private static final int NEVER_FRAGMENTED = 500;

  /** A minute less than a permission lasts (section 9). A channel lasts twice as long as that. */
  private static final long REFRESH = 240 * Time.SECOND;

  private static final long RETRY = 5 * Time.SECOND;

  private static final ThreadLocal<ByteBuffer> DRAFT =
      ThreadLocal.withInitial(() -> ByteBuffer.allocate(MAX_DATAGRAM));

  private static final class Channel {
    final int number;
    final PacketFacts facts;
    long boundUntil;

    /** From then on, a datagram has it bound again. So one that is not used lapses. */
    long bindAt;

    Channel(int number, Route peer) {
      this.number = number;
      facts = new PacketFacts(peer.copy());
    }
  }

  private final TurnClient client;
  private volatile InetSocketAddress address;
  final boolean setsDontFragment;
  private final int firstChannel;

  private final SplittableRandom ids;
  private final List<Channel> channels = new ArrayList<>();
  private final PacketFacts toServer;

  private boolean closed;

  private boolean selected;

  TurnRelay(TurnClient client, InetSocketAddress address, boolean setsDontFragment) {
    this.client = client;
    this.address = address;
    this.setsDontFragment = setsDontFragment;

    // The two relays of an allocation share its channel numbers.
    firstChannel = FIRST_CHANNEL + (isIpv4() ? 0 : MAX_CHANNELS);
    ids = new SplittableRandom(client.gatherer.random.nextLong());
    toServer = new PacketFacts(client.route);
  }

  boolean isIpv4() {
    return address.getAddress() instanceof Inet4Address;
  }

  /** Passes ChannelData or a Data indication up. Returns false if it is broken, or not for it. */
  boolean receive(ByteBuffer message, long now) {
    int start = message.position();
    if (message.remaining() < CHANNEL_HEADER) {
      return false;
    } else if (message.getChar(start) == DATA_INDICATION) {
      return onData(StunMessage.parseFromServer(message), now);
    }
    int index = message.getChar(start) - firstChannel;
    int end = start + CHANNEL_HEADER + message.getChar(start + 2);
    if (index < 0 || index >= channels.size() || end > message.limit()) {
      return false;
    }
    client.gatherer.port.receive(
        this, message.limit(end).position(start + CHANNEL_HEADER), channels.get(index).facts, now);
    return true;
  }

  private boolean onData(@Nullable StunMessage indication, long now) {
    Route peer = indication == null ? null : indication.address(XOR_PEER_ADDRESS);
    if (indication == null || peer == null || peer.isIpv4() != isIpv4() || !indication.has(DATA)) {
      return false;
    }
    client.gatherer.port.receive(
        this, ByteBuffer.wrap(indication.value(DATA)), new PacketFacts(peer), now);
    return true;
  }

  /** A channel may have a request under way. */
  long heldBytes() {
    return 2048L * channels.size();
  }

  /** The allocation is gone, so whatever is sent is lost until there is another. */
  void close() {
    closed = true;
    channels.clear();
  }

  void openAt(InetSocketAddress relayed) {
    closed = false;
    address = relayed;
  }

  @Override
  public void verify() {
    client.verify();
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  @Override
  public boolean isOverTcp() {
    return client.isOverTcp();
  }

  @Override
  public void setSelected(boolean selected) {
    this.selected = selected;
  }

  boolean isSelected() {
    return selected;
  }

  @Override
  public InetSocketAddress localAddress() {
    return address;
  }

  @Override
  public String description() {
    return client.base.description() + "+turn";
  }

  /** That of the way to the server, whose packets are the larger ones. */
  @Override
  public Encapsulation encapsulation(Route route) {
    Encapsulation below = client.base.encapsulation(client.route);
    if (!setsDontFragment) {
      return below.plusOverhead(CHANNEL_HEADER).withFragmentationForbidden(false);
    }
    // An indication is padded to a multiple of four bytes.
    return below.plusOverhead(indicationHeader(route)).withInterfaceMtu(below.interfaceMtu() & ~3);
  }

  @Override
  public boolean isWritable(Runnable wake) {
    return client.base.isWritable(wake);
  }

  @Override
  public ByteBuffer begin() {
    return DRAFT.get().clear();
  }

  @Override
  public void commit(int length, PacketFacts facts) {
    if (closed || length + indicationHeader(facts.route) + 3 > MAX_DATAGRAM) {
      return;
    }
    Channel channel = channelTo(facts.route);
    ByteBuffer payload = begin().limit(length);
    boolean dontFragment = setsDontFragment && length > NEVER_FRAGMENTED && facts.fragmentTo == 0;
    ByteBuffer out = client.base.begin();
    int start = out.position();
    if (channel != null && client.turnAt < channel.boundUntil && !dontFragment) {
      out.putChar((char) channel.number).putChar((char) length).put(payload);
    } else {
      out.putChar((char) SEND_INDICATION).putChar((char) 0).putInt(Stun.COOKIE);
      out.putLong(ids.nextLong()).putInt(ids.nextInt());
      Stun.putAddress(out, start, XOR_PEER_ADDRESS, facts.route);
      if (dontFragment) {
        out.putInt(DONT_FRAGMENT << 16);
      }
      out.putChar((char) DATA).putChar((char) length).put(payload);
      for (int padding = -length & 3; padding > 0; padding--) {
        out.put((byte) 0);
      }
      out.putChar(start + 2, (char) (out.position() - start - Stun.HEADER));
    }
    toServer.fragmentTo = facts.fragmentTo;
    client.base.commit(out.position() - start, toServer);
  }

  @Override
  public void flush() {
    client.base.flush();
  }

  private static int indicationHeader(Route peer) {
    return Stun.HEADER + (peer.isIpv4() ? 12 : 24) + 4 + 4;
  }

  /** Finds or makes the peer's channel, and sees that it is bound. */
  private @Nullable Channel channelTo(Route peer) {
    Channel found = null;
    for (int i = 0; i < channels.size() && found == null; i++) {
      found = channels.get(i).facts.route.sameRemote(peer) ? channels.get(i) : null;
    }
    if (found == null && channels.size() < MAX_CHANNELS) {
      found = new Channel(firstChannel + channels.size(), peer);
      channels.add(found);
    }
    if (found != null && client.turnAt >= found.bindAt) {
      bind(found);
    }
    return found;
  }

  private void bind(Channel channel) {
    channel.bindAt = Time.NEVER;
    client.request(
        CHANNEL_BIND,
        request ->
            request
                .attribute(CHANNEL_NUMBER, channel.number << 16)
                .address(XOR_PEER_ADDRESS, channel.facts.route),
        (response, now) -> {
          boolean bound = response != null && response.errorCode() == 0;
          channel.boundUntil = bound ? now + 2 * REFRESH : 0;
          channel.bindAt = now + (bound ? REFRESH : response == null ? 0 : RETRY);
          if (!bound) {
            String peer = LocalDescription.literal(channel.facts.route.remote().getAddress());
            client.gatherer.note(
                client.explain(response) + " when asked for a permission for " + peer);
          }
        });
  }
}
