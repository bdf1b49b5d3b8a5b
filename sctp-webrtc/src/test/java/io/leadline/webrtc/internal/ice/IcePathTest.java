package io.leadline.webrtc.internal.ice;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.lang.reflect.Proxy;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class IcePathTest {
  private final List<Object> sizes = new ArrayList<>();
  private final DatagramPort port =
      (DatagramPort)
          Proxy.newProxyInstance(
              DatagramPort.class.getClassLoader(),
              new Class<?>[] {DatagramPort.class},
              (self, method, arguments) ->
                  method.getName().equals("commit")
                      ? sizes.add(arguments[0])
                      : ByteBuffer.allocate(2000));

  private CandidatePair pairTo(int remotePort) {
    Route route = Route.to(new InetSocketAddress(InetAddress.getLoopbackAddress(), remotePort));
    return new CandidatePair(port, new PairKey(route, null), null);
  }

  @Test
  void whatWaitsForOneRouteGoesToTheNextOnlyIfItFitsAny() {
    IcePath path = new IcePath(pairTo(5000), false, 0, () -> {});
    List.of(100, 1400, 1200)
        .forEach(size -> path.send(ByteBuffer.allocate(size), new PacketFacts()));
    CandidatePair next = pairTo(5001);
    next.validated = true;
    path.moveTo(next);
    path.sendWaiting();

    assertThat(sizes).containsExactly(100, 1200);
    assertThat(path.waitingBytes()).isZero();
  }
}
