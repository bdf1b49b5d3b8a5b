package io.leadline.sctp.internal.tx;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.NegotiatedParameters;
import io.leadline.sctp.internal.util.StreamTable;
import io.leadline.sctp.internal.util.Time;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The messages not yet cut into chunks, and whose turn it is (RFC 8260, section 3). */
public final class SendQueue {
  final StreamTable<OutStream> streams = new StreamTable<>(this::newStream);
  private @Nullable OutStream newest;
  private final Queue<OutStream> turns;
  private final boolean interleaved;
  private final boolean firstCome;
  private @Nullable OutStream current;

  /** Under first come, first served, it counts the messages that have been added. */
  private long virtualTime;

  /** How many messages it holds. */
  int size;

  /**
   * The receiver must hold every message that has been begun and not finished. Too many could fill
   * its window, and then none could finish. So one message, the lead, may have any size, and the
   * others in progress must together fit this many bytes.
   */
  private final long interleavingBudget;

  /** What all messages in progress must fit, the lead too, if there are several. */
  private final long reassemblyLimit;

  private @Nullable OutMessage lead;
  private long interleavedBytes;
  private final ArrayDeque<OutStream> overBudget = new ArrayDeque<>(0);

  /** Streams that wait for a reset, and whose earlier messages have all been cut into chunks. */
  private final ArrayDeque<OutStream> drained = new ArrayDeque<>(0);

  SendQueue(SctpOptions.Scheduler scheduler, NegotiatedParameters negotiated) {
    long peerWindow = Integer.toUnsignedLong(negotiated.peer().window());
    this.turns =
        scheduler == SctpOptions.Scheduler.ROUND_ROBIN
            ? new ArrayDeque<>(0)
            : new PriorityQueue<>(1, Comparator.comparingLong(stream -> stream.virtualTime));
    this.interleaved = negotiated.interleaving();
    this.firstCome = scheduler == SctpOptions.Scheduler.FIRST_COME_FIRST_SERVED;
    this.interleavingBudget = peerWindow / 2;
    // Firefox aborts when unfinished messages exceed its window.
    this.reassemblyLimit = negotiated.isOtherStackOverDtls() ? peerWindow : Long.MAX_VALUE;
  }

  private OutStream newStream(int id) {
    newest = new OutStream(id, newest);
    return newest;
  }

  /** Any thread. When the oldest message was accepted, or {@link Time#NEVER} if there is none. */
  long oldestAcceptedAt() {
    long oldest = Time.NEVER;
    for (OutStream stream = newest; stream != null; stream = stream.earlier) {
      OutMessage first = stream.head;
      oldest = first == null ? oldest : Math.min(oldest, first.acceptedAt);
    }
    return oldest;
  }

  public void setWeight(int stream, int weight) {
    streams.get(stream).weight = weight;
  }

  /** Holds back later messages on the stream until {@link #finishReset}. */
  public void requestReset(int id) {
    OutStream stream = streams.get(id);
    stream.resetsRequested++;
    refresh(stream);
  }

  /** Lets the stream go on, from sequence number 0 if the peer has reset it. */
  public void finishReset(int id, boolean performed) {
    OutStream stream = streams.get(id);
    stream.resetsDone++;
    stream.resetting = false;
    if (performed) {
      stream.nextOrdered = 0;
      stream.nextUnordered = 0;
    }
    refresh(stream);
  }

  /** The streams that have been used. */
  public List<Integer> usedStreams() {
    return streams.used().stream().map(stream -> stream.id).toList();
  }

  /**
   * Takes a stream that is due for a reset, or returns -1. Its data is acknowledged first, because
   * some peers reset at once instead of waiting for the last TSN.
   */
  public int pollResettable(long acknowledgedTsn) {
    OutStream stream = drained.peek();
    return stream != null && stream.lastTsn <= acknowledgedTsn && stream.sendable() == null
        ? drained.remove().id
        : -1;
  }

  void add(OutMessage message) {
    size++;
    if (firstCome) {
      message.sequence = (int) ++virtualTime;
    }
    OutStream stream = message.stream;
    if (stream.tail == null) {
      stream.head = message;
    } else {
      stream.tail.next = message;
    }
    stream.tail = message;
    refresh(stream);
  }

  /** Whether {@link #peek} may find something. */
  boolean hasTurns() {
    return current != null || !turns.isEmpty();
  }

  /** The message to cut the next chunk from, given that {@code wholeSize} bytes fit a packet. */
  @Nullable OutMessage peek(int wholeSize) {
    while (hasTurns()) {
      if (current == null) {
        current = turns.remove();
        virtualTime = Math.max(virtualTime, current.virtualTime);
      }
      OutStream stream = current;
      OutMessage message = stream.sendable();
      if (message == null) {
        stream.scheduled = false;
      } else if (message.offset == 0 && message.remaining() > wholeSize && !mayBegin(message)) {
        if (message == lead) {
          overBudget.addFirst(stream);
        } else {
          overBudget.add(stream);
        }
      } else {
        return message;
      }
      current = null;
    }
    return null;
  }

  /** Records that {@code length} bytes were cut from the message that {@link #peek} gave. */
  void onCut(OutMessage message, int length) {
    OutStream stream = message.stream;
    if (message.offset == 0) {
      boolean unordered = message.message.isUnordered();
      message.sequence =
          !unordered ? stream.nextOrdered++ : interleaved ? stream.nextUnordered++ : 0;
      boolean inProgress = length < message.remaining();
      if (inProgress && lead == null) {
        lead = message;
      } else if (inProgress && message != lead) {
        interleavedBytes += message.message.size();
      }
    }
    message.offset += length;
    message.onDequeued(length, message.remaining() == 0);
    stream.virtualTime += ((long) length << 16) / stream.weight;
    if (message.remaining() == 0) {
      remove(message);
    } else if (interleaved && !firstCome && !turns.isEmpty()) {
      current = null;
      turns.add(stream);
    }
  }

  /** Takes out a message that is first in its stream. */
  void remove(OutMessage message) {
    size--;
    OutStream stream = message.stream;
    stream.head = message.next;
    message.next = null;
    if (stream.head == null) {
      stream.tail = null;
    }
    if (message == lead) {
      lead = null;
    } else if (message.fragments > 1) {
      interleavedBytes -= message.message.size();
    }
    boolean madeRoom = message.fragments > 2 || (lead != null && lead.offset == 0);
    while (!overBudget.isEmpty() && (lead == null || madeRoom)) {
      OutStream waiting = overBudget.remove();
      lead = lead == null ? waiting.sendable() : lead;
      turns.add(waiting);
      madeRoom = false;
    }
    if (stream == current && turns.isEmpty() && !firstCome && stream.sendable() != null) {
      // No other stream waits, so its next turn begins at once.
      virtualTime = Math.max(virtualTime, stream.virtualTime);
      stream.virtualTime = virtualTime;
      return;
    } else if (stream == current) {
      current = null;
      stream.scheduled = false;
    }
    refresh(stream);
  }

  /** Empties the queue, in each stream's order. */
  void drain(Consumer<OutMessage> action) {
    for (OutStream stream : streams.used()) {
      for (OutMessage message = stream.head; message != null; message = message.next) {
        action.accept(message);
      }
      stream.head = null;
      stream.tail = null;
    }
  }

  private boolean mayBegin(OutMessage message) {
    long bytes = interleavedBytes + message.remaining();
    if (lead == null || lead == message) {
      return interleavedBytes == 0 || bytes <= reassemblyLimit;
    }
    int leadSize = lead.message.size();
    return bytes <= interleavingBudget
        && (leadSize > reassemblyLimit || bytes + leadSize <= reassemblyLimit);
  }

  private void refresh(OutStream stream) {
    OutMessage next = stream.sendable();
    if (next != null) {
      if (!stream.scheduled) {
        stream.scheduled = true;
        stream.virtualTime =
            firstCome
                ? virtualTime - ((int) virtualTime - next.sequence)
                : Math.max(stream.virtualTime, virtualTime);
        turns.add(stream);
      }
    } else if (stream.resetsRequested != stream.resetsDone && !stream.resetting) {
      stream.resetting = true;
      drained.add(stream);
    }
  }
}
