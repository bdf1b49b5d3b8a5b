package io.leadline.jdk.internal;

import java.io.FileDescriptor;
import java.io.IOException;
import sun.nio.ch.SelChImpl;
import sun.nio.ch.SelectionKeyImpl;

/** What the JDK's selectors ask of a channel. They poll the descriptor of its {@link Signal}. */
interface Selectable extends SelChImpl {
  Socket socket();

  @Override
  default FileDescriptor getFD() {
    return socket().signal().polled().getFD();
  }

  @Override
  default int getFDVal() {
    return socket().signal().polled().getFDVal();
  }

  @Override
  default int translateInterestOps(int ops) {
    return socket().signal().polled().translateInterestOps(Signal.levelsOf(ops));
  }

  @Override
  default boolean translateAndSetReadyOps(int events, SelectionKeyImpl key) {
    key.nioReadyOps(0);
    return translateAndUpdateReadyOps(events, key);
  }

  @Override
  default boolean translateAndUpdateReadyOps(int events, SelectionKeyImpl key) {
    int before = key.nioReadyOps();
    int now = before | (socket().readyOps() & key.nioInterestOps());
    key.nioReadyOps(now);
    return now != before;
  }

  /** The channel is closed, and no selector has it any more. */
  @Override
  default void kill() throws IOException {
    socket().closeSignal();
  }
}
