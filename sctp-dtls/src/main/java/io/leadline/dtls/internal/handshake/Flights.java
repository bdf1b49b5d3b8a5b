package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.internal.record.RecordHeader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.bouncycastle.tls.DatagramTransport;

/** Passes datagrams between the loop and the thread that runs a handshake. */
final class Flights implements DatagramTransport {
  /** Several copies of a flight with the longest chain that Bouncy Castle takes, 32 KiB. */
  private static final int MAX_RECORDS = 256;

  private static final int MAX_BYTES = 128 * 1024;

  private final int sendLimit;
  private final Consumer<byte[]> sink;
  private final ArrayDeque<byte[]> inbox = new ArrayDeque<>();
  private int inboxBytes;
  private boolean cancelled;

  // The handshake thread's, and the loop's when that has finished.
  long nextSequence;
  final List<byte[]> lastFlight = new ArrayList<>();

  /** The sink is called on the handshake thread, and may keep the array. */
  Flights(int sendLimit, Consumer<byte[]> sink) {
    this.sendLimit = sendLimit;
    this.sink = sink;
  }

  /** Returns false if there is no room. */
  synchronized boolean offer(byte[] record) {
    if (inbox.size() == MAX_RECORDS || inboxBytes + record.length > MAX_BYTES) {
      return false;
    }
    inbox.add(record);
    inboxBytes += record.length;
    notifyAll();
    return true;
  }

  /** The records that the handshake never read. */
  synchronized List<byte[]> leftovers() {
    return new ArrayList<>(inbox);
  }

  synchronized void cancel() {
    cancelled = true;
    notifyAll();
  }

  @Override
  public int getReceiveLimit() {
    return RecordHeader.MAX_RECORD;
  }

  @Override
  public int getSendLimit() {
    return sendLimit;
  }

  @Override
  public synchronized int receive(byte[] buffer, int offset, int length, int waitMillis)
      throws IOException {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(waitMillis);
    try {
      while (inbox.isEmpty() && !cancelled) {
        long left = end - System.nanoTime();
        if (left <= 0) {
          return -1;
        }
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException e) {
      cancelled = true;
    }
    if (cancelled) {
      throw new IOException("the handshake was cancelled");
    }
    byte[] record = inbox.remove();
    inboxBytes -= record.length;
    int size = Math.min(length, record.length);
    System.arraycopy(record, 0, buffer, offset, size);
    return size;
  }

  @Override
  public void send(byte[] buffer, int offset, int length) {
    byte[] datagram = Arrays.copyOfRange(buffer, offset, offset + length);
    ByteBuffer records = ByteBuffer.wrap(datagram);
    for (int at = 0; RecordHeader.size(records, at) > 0; at += RecordHeader.size(records, at)) {
      if (RecordHeader.epoch(records, at) == 1) {
        nextSequence = Math.max(nextSequence, RecordHeader.sequence(records, at) + 1);
      }
    }
    if (datagram[0] == RecordHeader.CHANGE_CIPHER_SPEC) {
      lastFlight.clear();
      lastFlight.add(datagram);
    } else if (lastFlight.size() == 1) {
      lastFlight.add(datagram);
    }
    sink.accept(datagram);
  }

  @Override
  public void close() {
    cancel();
  }
}
