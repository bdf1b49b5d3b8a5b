package io.leadline.interop;

import io.leadline.interop.rig.LibraryServer;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Channels that our side closes as soon as it has sent their only message. */
class BriefChannelsTest {
  @RegisterExtension final Rig rig = new Rig();

  private Remote server;
  private Remote client;
  private int channels;

  @ParameterizedTest
  @EnumSource
  void everyMessageArrivesAndEveryChannelCloses(WebRtcStack stack) throws IOException {
    connect(stack);

    // First, since werift leaves these for our side to give up, which takes a while.
    for (int id = 1000; id < 1005; id++) {
      client.ask("create", "negotiated", "reliable", id);
      server.ask("negotiated", id);
    }
    awaitClient(5);

    // More than there are ids in rotation, so that they are used again.
    server.ask("burst", 400, 10);
    awaitClient(400);

    for (int i = 0; i < 5; i++) {
      client.ask("create", "brief", "reliable");
    }
    awaitClient(5);
    server.await(Integer.toString(channels), "closes");

    server.ask("last", 20);
    awaitClient(20);
  }

  /** The channel is in use by then, so this shows a race between the message and the close. */
  @Test
  void aReplyArrivesThoughTheCloseFollowsAtOnce() throws IOException {
    connect(WebRtcStack.NODE_DATACHANNEL);
    server.ask("invite", 200, 10);
    awaitClient(200);
  }

  /** pion has several reset requests on their way at once, and takes any answer as final. */
  @Test
  void everyChannelToPionClosesThoughItsResetsAreLostOrOvertaken() throws IOException {
    connect(WebRtcStack.PION).lose(5);
    server.ask("burst", 100, 10);
    awaitClient(100);
    server.await("100", "closes");
  }

  private RoutedPath connect(WebRtcStack stack) throws IOException {
    RoutedPath path = rig.path(1500);
    server = LibraryServer.start(path);
    WebRtcPeer peer = stack.start(rig, path);
    LibraryServer.connect(server, peer, peer.offer());
    client = peer.remote();
    client.ask("count");
    return path;
  }

  /** Waits until the client has had a message and a close on this many more channels. */
  private void awaitClient(int more) throws IOException {
    channels += more;
    client.await(channels + " " + channels, "tally");
  }
}
