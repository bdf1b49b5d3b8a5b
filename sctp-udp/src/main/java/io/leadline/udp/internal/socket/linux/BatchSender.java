package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EADDRNOTAVAIL;
import static io.leadline.udp.internal.socket.linux.Abi.EAGAIN;
import static io.leadline.udp.internal.socket.linux.Abi.EINVAL;
import static io.leadline.udp.internal.socket.linux.Abi.EIO;
import static io.leadline.udp.internal.socket.linux.Abi.ENETUNREACH;
import static io.leadline.udp.internal.socket.linux.Abi.ENOBUFS;
import static io.leadline.udp.internal.socket.linux.Abi.ENOPROTOOPT;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_UDP;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_SEGMENT;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.SendBatch;
import io.leadline.udp.internal.socket.UdpSocket;

/** Turns the batch into messages, one for each run of datagrams that GSO can carry, and sends. */
final class BatchSender {
  /** UDP_MAX_SEGMENTS in the oldest kernels that have GSO (udp(7)). */
  private static final int MAX_SEGMENTS = 64;

  /**
   * How often a message is tried before an error is blamed on it. An ICMP error about any
   * destination fails the socket's next call, whatever that sends, and the failure clears it. The
   * ICMP itself stays in the error queue for the next poll.
   */
  private static final int ATTEMPTS = 4;

  private final Kernel kernel;
  private final SendBatch batch;
  private final long batchAddress;
  private final MessageHeaders messages = new MessageHeaders(SendBatch.MAX_DATAGRAMS);

  /** For each message, the index of the datagram after its last. */
  private final int[] ends = new int[SendBatch.MAX_DATAGRAMS];

  final boolean hasSendmmsg;

  BatchSender(Kernel kernel, SendBatch batch, boolean hasSendmmsg) {
    this.hasSendmmsg = hasSendmmsg;
    this.kernel = kernel;
    this.batch = batch;
    this.batchAddress = NativeMemory.addressOf(batch.buffer());
  }

  /** Returns how many datagrams were sent or refused before the kernel's buffer filled. */
  int transmit(LinuxSocket socket) {
    int next = 0;
    while (next < batch.count()) {
      int reached =
          batch.facts(next).fragmentTo == 0 ? sendRuns(socket, next) : sendFragmented(socket, next);
      if (reached == next) {
        socket.fullFd = socket.fdTo(batch.route(next));
        break;
      }
      next = reached;
    }
    return next;
  }

  /** Returns the index of the first datagram still to be sent, as do the next three methods. */
  private int sendRuns(LinuxSocket socket, int first) {
    int fd = socket.fdTo(batch.route(first));
    int count = 0;
    int next = first;
    do {
      int end = socket.gso ? endOfRun(next) : next + 1;
      writeMessage(count, next, end, socket.choosesSource());
      ends[count++] = end;
      next = end;
    } while (hasSendmmsg
        && next < batch.count()
        && batch.facts(next).fragmentTo == 0
        && socket.fdTo(batch.route(next)) == fd);

    // After a partial send the error is lost (sendmmsg(2)); a real one recurs on the next call.
    int sent = send(socket, fd, count);
    if (sent > 0) {
      socket.counters().datagramsSent += ends[sent - 1] - first;
      return ends[sent - 1];
    }
    if (sent == -EAGAIN) {
      return first;
    }
    return ends[0] - first == 1
        ? onSentAlone(socket, first, sent)
        : sendSeparately(socket, first, ends[0], -sent);
  }

  /** Finds out whether a failed GSO message, or which of its datagrams, was at fault. */
  private int sendSeparately(LinuxSocket socket, int first, int end, int error) {
    if (error == ENOBUFS) {
      socket.counters().sendDrops += end - first;
      return end;
    }
    for (int index = first; index < end; index++) {
      int result = sendAlone(socket, index, socket.choosesSource());
      // If the datagram goes alone, GSO was at fault. Older kernels also say EINVAL for a segment
      // above the MTU, but such a datagram fails alone too.
      if (index == first
          && result > 0
          && (error == EIO || error == EINVAL || error == ENOPROTOOPT)) {
        socket.gso = false;
      }
      if (onSentAlone(socket, index, result) == index) {
        return index;
      }
    }
    return end;
  }

  private int sendFragmented(LinuxSocket socket, int index) {
    socket.allowFragments(batch.facts(index).fragmentTo);
    int next = onSentAlone(socket, index, sendAlone(socket, index, socket.choosesSource()));
    socket.forbidFragments();
    return next;
  }

  /** Acts on the result of sending one datagram alone. */
  private int onSentAlone(LinuxSocket socket, int index, int firstResult) {
    int result = firstResult;
    if ((result == -EINVAL || result == -ENETUNREACH || result == -EADDRNOTAVAIL)
        && socket.choosesSource()
        && batch.route(index).hasLocal()
        && !batch.route(index).pinned) {
      // The local address may be gone, so let the kernel choose the source.
      result = sendAlone(socket, index, false);
    }
    if (result == -EAGAIN) {
      return index;
    }
    if (result > 0) {
      socket.counters().datagramsSent++;
    } else {
      socket.onRefused(index, -result);
    }
    return index + 1;
  }

  private int endOfRun(int first) {
    Route route = batch.route(first);
    int size = batch.length(first);
    int limit = Math.min(batch.count(), first + MAX_SEGMENTS);
    int bytes = size;
    int end = first + 1;
    while (end < limit) {
      int length = batch.length(end);
      // A shorter datagram may end a run, but not follow a lone one. That may be a probe, and a
      // router that is handed a GSO message whole drops all of it if one segment is too large.
      boolean fits = length == size || (length < size && end > first + 1);
      if (!fits
          || length == 0
          || bytes + length > UdpSocket.MAX_DATAGRAM
          || batch.facts(end).fragmentTo != 0
          || batch.facts(end).dscp != batch.facts(first).dscp
          // Every segment would get a copy of the first one's extension header.
          || (batch.facts(first).hopByHop | batch.facts(end).hopByHop) != 0
          || !route.sameRemote(batch.route(end))
          || !route.sameLocal(batch.route(end))) {
        break;
      }
      bytes += length;
      end++;
      if (length < size) {
        break;
      }
    }
    return end;
  }

  private void writeMessage(int message, int first, int end, boolean chooseSource) {
    Route route = batch.route(first);
    int bytes = batch.offset(end - 1) + batch.length(end - 1) - batch.offset(first);
    messages.setPayload(message, batchAddress + batch.offset(first), bytes);
    messages.prepareToSend(message, route);
    if (chooseSource && route.hasLocal()) {
      PacketInfo.write(messages, message, route);
    }
    if (batch.facts(first).dscp != 0) {
      int at =
          route.isIpv4()
              ? messages.addControl(message, Abi.SOL_IP, Abi.IP_TOS, Integer.BYTES)
              : messages.addControl(message, Abi.SOL_IPV6, Abi.IPV6_TCLASS, Integer.BYTES);
      messages.memory.bytes.putInt(at, batch.facts(first).dscp << 2); // The low bits are ECN's.
    }
    if (batch.facts(first).hopByHop != 0) {
      MinPathMtuOption.write(messages, message, batch.facts(first).hopByHop);
    }
    if (end - first > 1) {
      int at = messages.addControl(message, SOL_UDP, UDP_SEGMENT, Short.BYTES);
      messages.memory.bytes.putShort(at, (short) batch.length(first));
    }
  }

  private int sendAlone(LinuxSocket socket, int index, boolean chooseSource) {
    writeMessage(0, index, index + 1, chooseSource);
    return send(socket, socket.fdTo(batch.route(index)), 1);
  }

  /** Returns how many messages went, or the first one's negated error number. */
  private int send(LinuxSocket socket, int fd, int count) {
    for (int attempt = 1; ; attempt++) {
      socket.counters().sendCalls++;
      int result =
          hasSendmmsg ? kernel.sendMany(fd, messages, count) : kernel.sendOne(fd, messages);
      if (result > 0 || result == -EAGAIN || result == -ENOBUFS || attempt >= ATTEMPTS) {
        return result;
      }
    }
  }
}
