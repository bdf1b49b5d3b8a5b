package io.leadline.webrtc.soak;

import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.sim.Simulation;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** The user of one side of a session. It acts at random, and checks every event that it gets. */
final class Application implements DataChannelListener {
  static final int MAX_MESSAGE = 65_536;

  /** A close waits at least this long for a peer that has never sent on the channel. */
  private static final long RESET_PATIENCE = 10 * Simulation.SECOND;

  /** This side's end of a channel. */
  private static final class End {
    DataChannel channel;
    Flow outgoing;
    boolean announced;
    boolean closing;
    boolean closed;
    boolean heardPeer;
    long closingSince = Long.MAX_VALUE;

    /** Whether {@code send} has returned false, and no low-mark event has followed. */
    boolean blocked;

    /** The messages that are still to be sent, as back-pressure allows. */
    int backlog;
  }

  final String name;
  Application peer;
  DataChannelSession session;
  boolean opened;

  /** How many streams the association will have in both directions. */
  int streams;

  private final World world;
  private final Consumer<CloseReason> onEnd;

  /** By label, which is never used twice. */
  private final Map<String, End> ends = new LinkedHashMap<>();

  private final List<CompletableFuture<?>> futures = new ArrayList<>();

  /** The labels of channels that closed without the peer. What it still sends there is dropped. */
  private final Set<String> givenUp = new HashSet<>();

  private boolean ended;
  private boolean paused;
  private int labels;

  Application(World world, String name, Consumer<CloseReason> onEnd) {
    this.world = world;
    this.name = name;
    this.onEnd = onEnd;
  }

  /** Creates a pre-negotiated channel on both sides, before the session opens. */
  void negotiate(int id) {
    ChannelOptions options = anyOptions().negotiatedId(id).build();
    add(session.openChannel("negotiated" + id, options));
    peer.add(peer.session.openChannel("negotiated" + id, options));
  }

  void openChannel() {
    try {
      End end = add(session.openChannel(name + "-" + labels++, anyOptions().build()));
      if (opened && world.oneIn(2)) {
        send(end);
      }
    } catch (IllegalStateException e) {
      boolean full = e.getMessage().startsWith("No id is free");
      world.require(full || !session.isOpen(), "%s cannot open a channel: %s", name, e);
    }
  }

  void send(int count) {
    End end = anyEnd();
    if (end != null && opened) {
      end.backlog += count;
      pump(end);
    }
  }

  void closeChannel() {
    End end = anyEnd();
    // Nothing would tell the peer that a pre-negotiated channel was closed before the session
    // opened.
    if (end != null && (opened || end.channel.options().negotiatedId().isEmpty())) {
      close(end);
    }
  }

  void setPaused(boolean pause) {
    if (pause != paused) {
      world.trace("%s %s", name, pause ? "pauses" : "resumes");
      paused = pause;
      if (pause) {
        session.pauseReceiving();
      } else {
        session.resumeReceiving();
      }
    }
  }

  void closeSession() {
    futures.add(session.close());
  }

  /** Names something that an open session still owes this side, or returns null. */
  String outstanding() {
    for (Map.Entry<String, End> entry : ends.entrySet()) {
      End end = entry.getValue();
      End other = peer.ends.get(entry.getKey());
      String channel = name + "/" + entry.getKey();
      if (missingMessage(end) != null) {
        return missingMessage(end);
      } else if (!end.closed && (end.closing || (other != null && other.closed))) {
        return channel + " has not closed";
      } else if (!end.closed && (!end.announced || end.blocked)) {
        return channel + (end.blocked ? " has had no low-mark event" : " has not opened");
      } else if (end.channel.bufferedAmount() != 0) {
        return channel + " has a buffered amount";
      }
    }
    return null;
  }

  /** When both sides have ended. */
  void checkEnd() {
    for (End end : ends.values()) {
      world.require(missingMessage(end) == null, "%s", missingMessage(end));
      world.require(end.closed && end.channel.bufferedAmount() == 0, "%s has a channel left", name);
    }
    futures.add(session.closed());
    world.require(
        futures.stream().allMatch(CompletableFuture::isDone), "%s has a future left", name);
    world.require(session.channels().isEmpty(), "%s still lists a channel", name);
  }

  /** Checks a datagram of this side against the path MTU that it has confirmed. */
  void checkSize(Datagram datagram) {
    int size = datagram.fragmentTo() == 0 ? datagram.ipSize() : datagram.fragmentTo();
    if (datagram.sctp() == null) {
      world.require(datagram.bytes().length <= 1200, "%s sent %d bytes outside SCTP", name, size);
    } else if (size > 576 && !datagram.sctp().isProbe()) {
      int limit =
          session.stats().map(AssociationStats::pathMtu).map(PathMtuStatus::pmtu).orElse(1280);
      world.require(size <= limit, "%s sent %d bytes on a path of %d", name, size, limit);
    }
  }

  @Override
  public void onOpen(DataChannelSession given) {
    world.trace("%s opens on %s", name, session.stats().orElseThrow().transport());
    world.require(given == session && !opened && !ended, "%s: onOpen is out of order", name);
    opened = true;
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    End other = peer.ends.get(channel.label());
    world.require(
        other != null && describe(other.channel).equals(describe(channel)),
        "%s: the peer has no channel like %s",
        name,
        channel.label());
    if (!ends.containsKey(channel.label())) {
      add(channel);
    }
    End end = eventOf(channel, "onChannelOpen");
    world.require(opened && !end.announced, "%s: onChannelOpen is out of order", name);
    end.announced = true;
    react(end);
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    End end = eventOf(channel, "onMessage");
    end.heardPeer = true;
    world.require(end.announced, "%s: a message came before onChannelOpen", name);
    world.require(!paused || !session.isOpen(), "%s: a message came during a pause", name);
    peer.ends.get(channel.label()).outgoing.onReceived(message);
    react(end);
  }

  @Override
  public void onBufferedAmountLow(DataChannel channel) {
    End end = eventOf(channel, "onBufferedAmountLow");
    end.blocked = false;
    pump(end);
  }

  @Override
  public void onUndelivered(DataChannel channel, ChannelMessage message) {
    eventOf(channel, "onUndelivered").outgoing.onUndelivered(message, session.isOpen());
  }

  @Override
  public void onChannelClose(DataChannel channel) {
    End end = eventOf(channel, "onChannelClose");
    End other = peer.ends.get(channel.label());
    boolean asked = end.closing || channel.id() >= streams || (other != null && other.closing);
    world.require(asked || !session.isOpen(), "%s: nobody closed %s", name, channel.label());
    end.closed = true;
    boolean peerHasSent =
        end.heardPeer || (end.announced && channel.options().negotiatedId().isEmpty());
    if (!peerHasSent && world.now() - end.closingSince >= RESET_PATIENCE) {
      givenUp.add(channel.label());
    }
    if (session.isOpen() && world.oneIn(3)) {
      openChannel();
    }
  }

  @Override
  public void onPathMtuChange(DataChannelSession given, PathMtuStatus status) {
    world.trace("%s has a path MTU of %d, %s", name, status.pmtu(), status.state());
    world.require(opened && !ended, "%s: onPathMtuChange is out of order", name);
  }

  @Override
  public void onClose(DataChannelSession given, CloseReason reason) {
    world.require(!ended, "%s: onClose came twice", name);
    world.require(
        ends.values().stream().allMatch(end -> end.closed), "%s: onClose is not last", name);
    world.require(
        session.messagesDropped() == 0 || !givenUp.isEmpty(), "%s dropped a channel message", name);
    ended = true;
    onEnd.accept(reason);
  }

  private String missingMessage(End end) {
    return peer.givenUp.contains(end.channel.label()) ? null : end.outgoing.outstanding();
  }

  private End eventOf(DataChannel channel, String event) {
    End end = ends.get(channel.label());
    world.trace("%s/%s %s", name, channel.label(), event);
    world.require(
        end != null && end.channel == channel && !end.closed && !ended,
        "%s/%s: %s is out of order",
        name,
        channel.label(),
        event);
    return end;
  }

  /** Now and then calls the session from within a callback. */
  private void react(End end) {
    switch (world.random.nextInt(40)) {
      case 0, 1, 2, 3 -> send(end);
      case 4 -> close(end);
      default -> {}
    }
  }

  private End add(DataChannel channel) {
    world.trace("%s/%s has %s", name, channel.label(), describe(channel));
    End end = new End();
    end.channel = channel;
    end.outgoing = new Flow(world, name + "/" + channel.label(), channel.options());
    ends.put(channel.label(), end);
    futures.add(channel.closed());
    if (world.oneIn(2)) {
      int high = 1 + world.random.nextInt(20_000);
      channel.setBufferMarks(world.random.nextInt(high), high);
    }
    return end;
  }

  private void pump(End end) {
    for (; end.backlog > 0 && !end.blocked; end.backlog--) {
      send(end);
    }
  }

  private void send(End end) {
    if (end.closed || ended) {
      return;
    }
    int size =
        world.random.nextInt(1 + (MAX_MESSAGE >> world.random.nextInt(world.oneIn(8) ? 0 : 4, 14)));
    ChannelMessage message = end.outgoing.next(size, end.channel.isOpen());
    end.blocked |= !end.channel.send(message);
  }

  private void close(End end) {
    world.trace("%s/%s is closed by its user", name, end.channel.label());
    end.closing = true;
    end.closingSince = Math.min(end.closingSince, world.now());
    futures.add(end.channel.close());
  }

  private End anyEnd() {
    List<End> live = ends.values().stream().filter(end -> !end.closed).toList();
    return live.isEmpty() ? null : world.pick(live);
  }

  private ChannelOptions.Builder anyOptions() {
    ChannelOptions.Builder options =
        ChannelOptions.builder().ordered(!world.oneIn(3)).priority(128 << world.random.nextInt(4));
    return switch (world.random.nextInt(4)) {
      case 0 -> options.maxRetransmissions(world.random.nextInt(3));
      case 1 -> options.lifetime(Duration.ofMillis(world.random.nextInt(800)));
      default -> options;
    };
  }

  private static String describe(DataChannel channel) {
    ChannelOptions options = channel.options();
    return String.valueOf(
        List.of(
            channel.id(),
            options.ordered(),
            options.maxRetransmissions(),
            options.lifetime(),
            options.priority()));
  }
}
