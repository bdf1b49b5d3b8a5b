package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;

import io.leadline.webrtc.ChannelGroup;
import io.leadline.webrtc.ChannelGroup.SlowMember;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import java.util.ArrayList;
import java.util.List;

/** A group of the server's channels. Only a member's own backlog may cost it anything. */
final class Room {
  /** How long a member of a DISCONNECT room may take to begin to catch up, with a late turn. */
  private static final long GRACE = 3020 * MS;

  final ChannelGroup group;
  private final World world;
  private final SlowMember policy;
  private final boolean isShortOfMemory;
  private final List<ChannelEnd> members = new ArrayList<>();

  Room(World world, boolean isShortOfMemory) {
    this.world = world;
    this.isShortOfMemory = isShortOfMemory;
    policy = world.pick(List.of(SlowMember.values()));
    group = ChannelGroup.create(policy);
  }

  /** Adds a channel, or now and then removes one that is a member. */
  void admit(ChannelEnd end) {
    if (!members.contains(end)) {
      world.require(group.add(end.channel), "%s cannot join", end);
      members.add(end);
    } else if (world.oneIn(4)) {
      world.require(group.remove(end.channel), "%s cannot leave", end);
      members.remove(end);
    }
  }

  /** Broadcasts a burst, as one callback would. */
  void broadcast() {
    int largest = Application.MAX_MESSAGE >> world.random.nextInt(12);
    for (int i = world.oneIn(3) ? world.random.nextInt(8) : 0; i >= 0; i--) {
      checkMembers();
      ChannelEnd author = members.isEmpty() || world.oneIn(2) ? null : world.pick(members);
      broadcast(Flow.message(world, world.random.nextInt(1 + largest)), author);
    }
  }

  void checkMembers() {
    members.removeIf(end -> end.closed);
    world.require(
        group.members().equals(members.stream().map(end -> end.channel).toList()),
        "the room has other members than the channels that have joined, and not closed");
  }

  private void broadcast(ChannelMessage message, ChannelEnd author) {
    record Before(ChannelEnd end, boolean isOpen, long backlog, boolean mayBeBehind) {}
    List<Before> all = new ArrayList<>();
    for (ChannelEnd end : members) {
      all.add(
          new Before(end, end.channel.isOpen(), end.channel.bufferedAmount(), end.mayBeBehind()));
    }
    DataChannel except = author == null ? null : author.channel;
    boolean isUpdate = world.oneIn(5);
    int accepted =
        isUpdate ? group.broadcastLatest(message, except) : group.broadcast(message, except);
    for (Before before : all) {
      ChannelEnd end = before.end;
      boolean isDue = before.isOpen && end != author;
      boolean isBehind = !isUpdate && before.backlog >= end.highMark;
      if (end.channel.bufferedAmount() > before.backlog) {
        accepted--;
        end.outgoing.add(message, true, isUpdate);
        world.require(isDue && !(isBehind && policy == SlowMember.SKIP), "%s got a broadcast", end);
        if (policy == SlowMember.DISCONNECT && before.mayBeBehind && !isUpdate) {
          onLagging(end, isBehind);
        }
      } else if (isDue) {
        boolean maySkip = policy == SlowMember.SKIP && before.mayBeBehind && !isUpdate;
        world.require(maySkip || isShortOfMemory, "%s is healthy, and missed a broadcast", end);
        end.blocked = true;
      }
    }
    world.require(accepted == 0, "a broadcast miscounted its members by %d", accepted);
  }

  private void onLagging(ChannelEnd end, boolean isBehind) {
    end.laggingSince = Math.min(end.laggingSince, world.now());
    DataChannel channel = end.channel;
    long backlog = channel.bufferedAmount();
    int sent = end.outgoing.count();
    world.after(
        GRACE,
        () -> {
          boolean isStuck = channel.bufferedAmount() == backlog && end.outgoing.count() == sent;
          world.require(!(isBehind && isStuck && channel.isOpen()), "%s is slow, and stays", end);
        });
  }
}
