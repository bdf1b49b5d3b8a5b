package io.leadline.interop;

import io.leadline.interop.rig.LibraryServer;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Many clients that connect at once. */
class CrowdTest {
  private static final int CLIENTS = 200;

  @RegisterExtension final Rig rig = new Rig();

  /** A client whose first check is repeated can take the second answer for that of a nomination. */
  @Test
  void allOpenThoughTheServerIsTooBusyToAnswerTheirFirstChecks()
      throws IOException, InterruptedException {
    RoutedPath path = rig.path(1500);
    Remote server = LibraryServer.start(path);
    Remote clients = WebRtcStack.crowd(path);
    String answers = server.ask("answer", clients.ask("offers", CLIENTS));
    String pid = server.ask("pid");

    rig.loopback().run("sh", "-c", "kill -STOP " + pid);
    clients.ask("answers", answers);
    Thread.sleep(700); // A check is repeated after 500 ms.
    rig.loopback().run("sh", "-c", "kill -CONT " + pid);

    clients.await(Integer.toString(CLIENTS), "open");
  }
}
