package io.leadline.udp.internal.socket;

/** What a socket has done. Its loop writes these; other threads may see them a moment late. */
public final class SocketCounters {
  public long datagramsSent;
  public long datagramsReceived;
  public long sendCalls;
  public long receiveCalls;

  /** Datagrams that the kernel refused or the backlog had no room for. */
  public long sendDrops;
}
