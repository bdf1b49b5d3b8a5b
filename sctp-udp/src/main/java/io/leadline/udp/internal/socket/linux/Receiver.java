package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EAGAIN;
import static io.leadline.udp.internal.socket.linux.Abi.ENOSYS;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_HOPOPTS;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_CTRUNC;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_TRUNC;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_UDP;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_GRO;

import io.leadline.udp.internal.socket.Route;
import java.nio.ByteBuffer;

/** Reads batches of datagrams, and cuts apart those that GRO joined. */
final class Receiver {
  private static final int SLOTS = 8;

  /** Any datagram or GRO message, plus a cache line so that slots start in different cache sets. */
  private static final int SLOT_SIZE = 64 * 1024 + 64;

  /** Small datagrams fill every slot with few bytes, so a poll reads on, up to these limits. */
  private static final int MAX_CALLS = 8;

  private static final int ENOUGH_BYTES = 128 * 1024;

  private final Kernel kernel;
  private final Messages messages = new Messages(SLOTS);
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(SLOTS * SLOT_SIZE);
  private final Route route = new Route();
  private final Route lent = new Route();
  private boolean hasRecvmmsg = true;
  private int slotsToPrepare = SLOTS;

  Receiver(Kernel kernel) {
    this.kernel = kernel;
    long address = Block.addressOf(buffer);
    for (int slot = 0; slot < SLOTS; slot++) {
      messages.setPayload(slot, address + (long) slot * SLOT_SIZE, SLOT_SIZE);
    }
  }

  void receive(LinuxSocket socket) {
    int bytes = 0;
    for (int call = 0; call < MAX_CALLS && bytes < ENOUGH_BYTES && !socket.isClosed(); call++) {
      int count = read(socket);
      for (int slot = 0; slot < count; slot++) {
        bytes += messages.receivedLength(slot);
        deliver(socket, slot);
      }
      // A short batch emptied the queue. Any error but EAGAIN was an ICMP's, and is now cleared.
      if (count == -EAGAIN || (hasRecvmmsg && count >= 0 && count < SLOTS)) {
        return;
      }
    }
  }

  private int read(LinuxSocket socket) {
    for (int slot = 0; slot < slotsToPrepare; slot++) {
      messages.prepareToReceive(slot);
    }
    socket.counters().receiveCalls++;
    int fd = socket.descriptor.fd;
    int count =
        hasRecvmmsg ? kernel.receiveMany(fd, messages, SLOTS) : kernel.receiveOne(fd, messages, 0);
    if (count == -ENOSYS) {
      hasRecvmmsg = false;
    }
    slotsToPrepare = Math.max(count, 0);
    return count;
  }

  private void deliver(LinuxSocket socket, int slot) {
    int header = messages.findControl(slot, SOL_IPV6, IPV6_HOPOPTS);
    // A Hop-by-Hop header is the last control message, so a long one cuts off only itself.
    int truncated = header == Messages.NONE ? MSG_TRUNC | MSG_CTRUNC : MSG_TRUNC;
    // SCTP discards what was not sent to a unicast address (RFC 9260 8.4, rule 1).
    if ((messages.flags(slot) & truncated) != 0 || !PacketInfo.read(messages, slot, route)) {
      return;
    }
    messages.readRemote(slot, route);
    int length = messages.receivedLength(slot);
    int gro = messages.findControl(slot, SOL_UDP, UDP_GRO);
    int segment = gro == Messages.NONE ? length : messages.block.bytes.getInt(gro);
    int hopByHop = header == Messages.NONE ? 0 : MinPathMtuOption.read(messages, header);
    int start = slot * SLOT_SIZE;
    int end = start + length;
    while (!socket.isClosed()) {
      int limit = Math.min(start + segment, end);
      lent.set(route);
      socket.counters().datagramsReceived++;
      socket.handler().onDatagram(lent, buffer.limit(limit).position(start), hopByHop);
      if (limit == end) {
        return;
      }
      start = limit;
    }
  }
}
