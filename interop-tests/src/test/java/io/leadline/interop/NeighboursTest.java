package io.leadline.interop;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What one association learns of a real path, the endpoint's others hear. */
class NeighboursTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void idleAssociationsOnEveryLoopFollowAPathThatShrinksInSilence() throws IOException {
    RoutedPath path = rig.path(1500).dropIcmp();
    Child server = path.server().java(NeighbourServer.class);
    server.await("its port", () -> server.stdout().contains("listening"));
    path.client().java(NeighbourServer.class, path.server().address(Family.IPV4));
    server.await("the first size", () -> server.stdout().contains("all at 1500"));

    path.setMtu(1360);
    server.write("100000\n".getBytes(StandardCharsets.UTF_8));

    server.await("the new size", () -> server.stdout().contains("all at 1360"));
  }
}
