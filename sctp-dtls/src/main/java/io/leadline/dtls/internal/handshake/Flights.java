package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.internal.record.RecordHeader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.bouncycastle.tls.DatagramTransport;

/**
 * Passes datagrams between the loop and the thread that runs a handshake, and takes the timing of
 * retransmissions from Bouncy Castle, whose timer can read only the real clock.
 *
 * <p>That timer is set to have always expired, so Bouncy Castle writes its flight again, under new
 * record numbers, whenever a read brings it nothing. A read here returns empty only on {@link
 * #resend}. A record that Bouncy Castle ignores has the same effect, so what it writes between two
 * reads is sent only if it was asked for, or is a new flight.
 */
final class Flights implements DatagramTransport {
  /** Takes datagrams on the handshake thread, and may keep them. */
  interface Sink {
    /**
     * {@code isNew} tells a flight that awaits an answer from a retransmission, or the last words.
     */
    void send(List<byte[]> datagrams, boolean isNew);
  }

  /** Bouncy Castle's timer. Doubling leaves it as it is. */
  static final int RESEND_MILLIS = 0;

  /** Bouncy Castle remembers each record that it writes, sent or not. */
  private static final int MAX_UNSENT_FLIGHTS = 1024;

  /** Several copies of a flight with the longest chain that Bouncy Castle takes, 32 KiB. */
  private static final int MAX_RECORDS = 256;

  private static final int MAX_BYTES = 128 * 1024;

  private final int sendLimit;
  private final boolean lockstep;
  private final Sink sink;
  private final ArrayDeque<byte[]> inbox = new ArrayDeque<>();
  private int inboxBytes;
  private boolean cancelled;
  private boolean finished;

  /** Whether the handshake thread is waiting for a record. */
  private boolean reading;

  private boolean resendWanted;

  /**
   * After a record, Bouncy Castle may add an ACK to its next retransmission, depending on the real
   * clock. On virtual time that retransmission is left out, so that a seed replays.
   */
  private boolean skipsResend;

  // Of the datagrams that have been written since the last read. Only the handshake thread uses
  // these.
  private boolean areResent;
  private boolean areNew;
  private int unsentFlights;

  // What the record layer takes over. The handshake thread writes these, and the loop reads them
  // when that has finished.

  /** The first sequence number of epoch 1 that has not been used. */
  long nextSequence;

  /** The number of the last handshake message in the clear, which in DTLS 1.3 is a hello. */
  int lastPlainMessage = -1;

  /** The datagrams that were written after the last record was read. */
  final List<byte[]> lastFlight = new ArrayList<>();

  Flights(int sendLimit, boolean lockstep, Sink sink) {
    this.lockstep = lockstep;
    this.sendLimit = sendLimit;
    this.sink = sink;
  }

  /** Returns false if there is no room. */
  synchronized boolean offer(byte[] record) {
    if (inbox.size() >= MAX_RECORDS || inboxBytes + record.length > MAX_BYTES) {
      return false;
    }
    inbox.add(record);
    inboxBytes += record.length;
    notifyAll();
    return true;
  }

  /** Puts records before any that have been offered. */
  synchronized void putFirst(List<byte[]> records) {
    for (int i = records.size() - 1; i >= 0; i--) {
      inbox.addFirst(records.get(i));
      inboxBytes += records.get(i).length;
    }
  }

  /** Has the latest flight sent again, unless the records that are waiting answer it. */
  synchronized void resend() {
    resendWanted = true;
    notifyAll();
  }

  /** The handshake has failed, and what it wrote last may be an alert. */
  void sendLast() {
    sink.send(List.copyOf(lastFlight), false);
  }

  /** The records that the handshake never read. */
  synchronized List<byte[]> leftovers() {
    return new ArrayList<>(inbox);
  }

  /** Waits until the handshake thread has finished, or can do no more without another record. */
  synchronized void awaitIdle() {
    try {
      while (!finished && !(reading && inbox.isEmpty() && !resendWanted)) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** The handshake thread's last call. */
  synchronized void finish() {
    finished = true;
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
    sendWritten();
    reading = true;
    notifyAll();
    try {
      while (inbox.isEmpty() && !cancelled) {
        long left = end - System.nanoTime();
        if (!resendWanted) {
          wait();
        } else if (left > 0) {
          TimeUnit.NANOSECONDS.timedWait(
              this, left); // A millisecond, or Bouncy Castle reads again.
        } else {
          resendWanted = skipsResend;
          areResent = !skipsResend;
          skipsResend = false;
          return -1;
        }
      }
    } catch (InterruptedException e) {
      cancelled = true;
    } finally {
      reading = false;
    }
    if (cancelled) {
      throw new IOException("the handshake was cancelled");
    }
    skipsResend = lockstep;
    byte[] record = inbox.remove();
    inboxBytes -= record.length;
    int size = Math.min(length, record.length);
    System.arraycopy(record, 0, buffer, offset, size);
    return size;
  }

  private void sendWritten() throws IOException {
    List<byte[]> written = List.copyOf(lastFlight);
    lastFlight.clear();
    if (areNew || areResent) {
      resendWanted &= !areNew;
      sink.send(written, areNew);
    } else if (!written.isEmpty() && ++unsentFlights > MAX_UNSENT_FLIGHTS) {
      throw new IOException("too many records that mean nothing came during the handshake");
    }
    areNew = false;
    areResent = false;
  }

  @Override
  public void send(byte[] buffer, int offset, int length) {
    byte[] datagram = Arrays.copyOfRange(buffer, offset, offset + length);
    ByteBuffer records = ByteBuffer.wrap(datagram);
    for (int at = 0; at < length; at += RecordHeader.size(records, at)) {
      if (RecordHeader.isUnified(datagram[at])) {
        continue;
      }
      if (RecordHeader.epoch(records, at) == 1) {
        nextSequence = Math.max(nextSequence, RecordHeader.sequence(records, at) + 1);
      } else if (datagram[at] == RecordHeader.HANDSHAKE) {
        int message = records.getChar(at + HelloAssembler.MESSAGE_SEQUENCE);
        areNew |= message > lastPlainMessage;
        lastPlainMessage = Math.max(lastPlainMessage, message);
      }
    }
    lastFlight.add(datagram);
  }

  @Override
  public synchronized void close() {
    cancelled = true;
    notifyAll();
  }
}
