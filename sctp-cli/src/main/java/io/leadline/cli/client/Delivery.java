package io.leadline.cli.client;

/** The size of a client's largest message, and how its messages travel. */
public record Delivery(int size, int stream, int ppid, boolean unordered) {
  /** For a client that sends no message. */
  public static final Delivery NONE = new Delivery(0, 0, 0, false);
}
