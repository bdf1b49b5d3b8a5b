package io.leadline.webrtc.internal.blocking;

import io.leadline.sctp.internal.util.Log;
import io.leadline.webrtc.BlockingChannel;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.internal.channel.ChannelHandle;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.concurrent.Executor;

/** See {@link BlockingChannel#listener}. */
public record HandlerListener(Executor executor, BlockingChannel.Handler handler)
    implements DataChannelListener {
  private static final System.Logger LOG = Log.of(HandlerListener.class);

  @Override
  public void onChannelOpen(DataChannel channel) {
    ChannelHandle handle = (ChannelHandle) channel;
    BlockingChannelAdapter blocking = (BlockingChannelAdapter) BlockingChannel.of(channel);
    if (handle.isOpenedByPeer()) {
      executor.execute(() -> serve(handle, blocking));
    }
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    throw new IllegalStateException("The listener was not given onChannelOpen of " + channel);
  }

  private void serve(ChannelHandle channel, BlockingChannelAdapter blocking) {
    try {
      handler.handle(blocking);
      blocking.close();
    } catch (IOException | RuntimeException | Error e) {
      if (e instanceof IOException && !channel.isOpen()) {
        LOG.log(Level.DEBUG, "The end of " + channel + " has ended its handler", e);
      } else {
        channel.fail("The handler of " + channel, e);
      }
    } finally {
      blocking.discard();
    }
  }
}
