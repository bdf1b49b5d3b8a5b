package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EAGAIN;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_HOPOPTS;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_CTRUNC;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_TRUNC;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_UDP;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_GRO;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;

/** Reads batches of datagrams, and cuts apart those that GRO joined. */
final class BatchReceiver {
  private static final int SLOTS = 8;

  /** Any datagram or GRO message, plus a cache line so that slots start in different cache sets. */
  private static final int SLOT_SIZE = 64 * 1024 + 64;

  /** Small datagrams fill every slot with few bytes, so a poll reads on, up to these limits. */
  private static final int MAX_CALLS = 8;

  private static final int ENOUGH_BYTES = 128 * 1024;

  /** For each poll. A loop that runs in fits overflows at its peaks, so those are remembered. */
  private static final float FILL_DECAY = 1f / 128;

  private final Kernel kernel;
  private final MessageHeaders messages = new MessageHeaders(SLOTS);
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(SLOTS * SLOT_SIZE);
  private final Route route = new Route();
  private final Route lent = new Route();
  private final PacketFacts facts = new PacketFacts();
  final boolean hasRecvmmsg;
  private int slotsToPrepare = SLOTS;

  BatchReceiver(Kernel kernel, boolean hasRecvmmsg) {
    this.hasRecvmmsg = hasRecvmmsg;
    this.kernel = kernel;
    long address = NativeMemory.addressOf(buffer);
    for (int slot = 0; slot < SLOTS; slot++) {
      messages.setPayload(slot, address + (long) slot * SLOT_SIZE, SLOT_SIZE);
    }
  }

  void receive(LinuxSocket socket, int fd) {
    int bytes = 0;
    boolean emptied = false;
    // Only a socket that the last poll could not empty is worth the call.
    float fill = socket.backlogged ? kernel.receiveBufferFill(fd) : 0;
    socket.fill = Math.max(fill, socket.fill - FILL_DECAY);
    facts.socketFill = socket.fill;
    for (int call = 0;
        !emptied && call < MAX_CALLS && bytes < ENOUGH_BYTES && !socket.isClosed();
        call++) {
      int count = read(socket, fd);
      for (int slot = 0; slot < count; slot++) {
        bytes += messages.receivedLength(slot);
        deliver(socket, fd, slot);
      }
      // A short batch has emptied the queue. Any error but EAGAIN was left by an ICMP message and
      // the failed call has cleared it, so reading goes on.
      emptied = count == -EAGAIN || (hasRecvmmsg && count >= 0 && count < SLOTS);
    }
    socket.backlogged = !emptied;
    if (socket.coalescing != null) {
      socket.coalescing.onRead(bytes, emptied, System.nanoTime());
    }
  }

  private int read(LinuxSocket socket, int fd) {
    for (int slot = 0; slot < slotsToPrepare; slot++) {
      messages.prepareToReceive(slot);
    }
    socket.counters().receiveCalls++;

    int count =
        hasRecvmmsg ? kernel.receiveMany(fd, messages, SLOTS) : kernel.receiveOne(fd, messages, 0);
    slotsToPrepare = Math.max(count, 0);
    return count;
  }

  private void deliver(LinuxSocket socket, int fd, int slot) {
    int header = messages.findControl(slot, SOL_IPV6, IPV6_HOPOPTS);
    // A Hop-by-Hop header is the last control message, so a long one cuts off only itself.
    int truncated = header == MessageHeaders.NONE ? MSG_TRUNC | MSG_CTRUNC : MSG_TRUNC;
    // SCTP discards what was not sent to a unicast address (RFC 9260 8.4, rule 1).
    if ((messages.flags(slot) & truncated) != 0 || !PacketInfo.read(messages, slot, route)) {
      return;
    }
    messages.readRemote(slot, route);
    int length = messages.receivedLength(slot);
    int gro = messages.findControl(slot, SOL_UDP, UDP_GRO);
    int segment = gro == MessageHeaders.NONE ? length : messages.memory.bytes.getInt(gro);
    int hopByHop = header == MessageHeaders.NONE ? 0 : MinPathMtuOption.read(messages, header);
    int start = slot * SLOT_SIZE;
    int end = start + length;
    RawPorts ports = socket.rawPorts;
    if (ports != null) {
      // IPv4 comes with its header, which the kernel has checked.
      start += fd == socket.ipv4Fd ? 4 * (buffer.clear().get(start) & 0xF) : 0;
      // An IPv6 packet could claim an IPv4-mapped source.
      if (route.isIpv4() != (fd == socket.ipv4Fd)
          || end - start < 2 * Integer.BYTES
          || !(ports.holds(buffer.clear().getChar(start + Character.BYTES))
              || (ports.takesEveryInit() && buffer.getInt(start + Integer.BYTES) == 0))) {
        return;
      }
    }
    while (!socket.isClosed()) {
      int limit = Math.min(start + segment, end);
      lent.set(route);
      facts.route = lent;
      facts.hopByHop = hopByHop;
      socket.deliver(buffer.limit(limit).position(start), facts);
      if (limit == end) {
        return;
      }
      start = limit;
    }
  }
}
