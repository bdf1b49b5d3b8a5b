package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.ice.Frames;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;

/** A connection that a session has opened, to its peer or to a TURN server. */
class DialedConnection extends TcpConnection {
  private final Port port;
  private final Dialer.Receiver receiver;
  private final int maxFrame;

  /** Guarded by this. */
  private boolean ended;

  /** The channel has begun to connect. */
  DialedConnection(
      TcpLoop loop,
      SocketChannel channel,
      Route route,
      Frames.Form form,
      Port port,
      Dialer.Receiver receiver)
      throws IOException {
    super(loop, channel, route, form);
    this.port = port;
    this.receiver = receiver;
    maxFrame = form == Frames.Form.ICE ? MAX_FRAME : Frames.LARGEST;
  }

  @Override
  int maxFrame() {
    return maxFrame;
  }

  @Override
  boolean onFrame(ByteBuffer frame) {
    handOver(frame, port, (to, copy, from) -> receiver.onDatagram(copy, port.loop.now()));
    return true;
  }

  @Override
  synchronized void fail(IOException cause) {
    if (!ended) {
      ended = true;
      close();
      port.loop.execute(() -> receiver.onClosed(cause, port.loop.now()));
    }
  }

  @Override
  int read(ByteBuffer into) throws IOException {
    return channel.finishConnect() ? super.read(into) : 0;
  }

  @Override
  int write(ByteBuffer from) throws IOException {
    return channel.isConnectionPending() ? 0 : super.write(from);
  }

  @Override
  int interest(boolean hasBacklog) {
    return channel.isConnectionPending() ? SelectionKey.OP_CONNECT : super.interest(hasBacklog);
  }
}
