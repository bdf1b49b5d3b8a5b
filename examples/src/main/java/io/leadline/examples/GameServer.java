package io.leadline.examples;

import io.leadline.sctp.AssociationStats;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A game's server. It sends each player the world's state up to 60 times a second, as often as that
 * player's link can carry. Arguments: the address and the HTTP port of its page.
 */
public final class GameServer implements DataChannelListener {
  private static final int TICKS_PER_SECOND = 60;
  private static final int LEAST_RATE = 5;
  private static final int DOTS = 200;
  private static final int STATE_SIZE = Long.BYTES + 1 + DOTS * 2 * Short.BYTES;

  private final Map<DataChannel, Player> players = new ConcurrentHashMap<>();
  private long ticks;

  private GameServer() {}

  @SuppressWarnings("FutureReturnValueIgnored") // The game runs until the process ends.
  public static void main(String[] args) throws IOException {
    GameServer game = new GameServer();
    PageServer.start(args[0], args[1], "game.html", game);
    Executors.newSingleThreadScheduledExecutor()
        .scheduleAtFixedRate(game::tick, 0, 1_000_000 / TICKS_PER_SECOND, TimeUnit.MICROSECONDS);
  }

  @Override
  public void onOpen(DataChannelSession session) {
    ChannelOptions lossy = ChannelOptions.builder().ordered(false).maxRetransmissions(0).build();
    DataChannel channel = session.openChannel("state", lossy);
    players.put(channel, new Player(channel));
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage input) {}

  @Override
  public void onUndelivered(DataChannel channel, ChannelMessage update) {
    Player player = players.get(channel);
    if (player != null) {
      player.missed.incrementAndGet();
    }
  }

  @Override
  public void onChannelClose(DataChannel channel) {
    players.remove(channel);
  }

  private void tick() {
    ticks++;
    for (Player player : players.values()) {
      if (ticks % (TICKS_PER_SECOND / 2) == 0) {
        player.channel.session().stats().ifPresent(player::adapt);
      }
      player.credit += player.rate;
      if (player.credit >= TICKS_PER_SECOND) {
        player.credit -= TICKS_PER_SECOND;
        player.channel.sendLatest(stateFor(player));
      }
    }
  }

  /** The time, the player's rate, and where each dot is. */
  private ChannelMessage stateFor(Player player) {
    ByteBuffer state = ByteBuffer.allocate(STATE_SIZE);
    state.putLong(System.currentTimeMillis()).put((byte) player.rate);
    for (int dot = 1; dot <= DOTS; dot++) {
      double angle = dot + ticks * 0.2 / Math.sqrt(dot);
      state.putShort((short) (dot * Math.cos(angle))).putShort((short) (dot * Math.sin(angle)));
    }
    return ChannelMessage.wrap(state.array());
  }

  private static final class Player {
    final DataChannel channel;

    /** The updates that were replaced or lost since the rate was last set. */
    final AtomicInteger missed = new AtomicInteger();

    /** Updates a second. */
    int rate = TICKS_PER_SECOND;

    int credit;

    Player(DataChannel channel) {
      this.channel = channel;
    }

    /** The bandwidth is only a lower bound until the link is full, so it never limits a rise. */
    void adapt(AssociationStats stats) {
      boolean isFull = missed.getAndSet(0) > rate / 10 || stats.unsentWait().toMillis() > 50;
      long fits = stats.bandwidth() * 3 / 4 / STATE_SIZE;
      long next = isFull ? Math.min(rate, fits) : rate + 1 + rate / 8;
      rate = (int) Math.max(LEAST_RATE, Math.min(TICKS_PER_SECOND, next));
    }
  }
}
