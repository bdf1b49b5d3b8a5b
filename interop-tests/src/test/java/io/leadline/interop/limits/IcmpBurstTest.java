package io.leadline.interop.limits;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Function;
import com.sun.jna.NativeLibrary;
import com.sun.jna.NativeLong;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A burst of Packet Too Big at an endpoint with a capped heap. It has a namespace of its own,
 * because the kernel remembers the false MTU for the route.
 */
class IcmpBurstTest {
  private static final int BURST = 50_000;
  private static final int PER_SECOND = 100;

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void fewAreHandledAndTheAssociationCarriesOn(boolean rightTag) throws IOException {
    Report report =
        Report.of(
            rig.isolatedLoopback(1500)
                .withJvmOptions(CappedJvm.options(64))
                .javaOnSeparateJars(Burst.class, rightTag));

    long handled = report.number("accepted") + report.number("rejected");
    assertThat(handled).isBetween((long) PER_SECOND, PER_SECOND * (report.number("seconds") + 2));
    assertThat(report.number("dropped")).isPositive();
    assertThat(report.number("accepted") > 0).isEqualTo(rightTag);
  }

  /** Sends the burst at its own client, which must get an echo of several packets throughout. */
  static final class Burst {
    private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
    private static final short AF_INET = 2;
    private static final int SOCK_RAW = 3;
    private static final int IPPROTO_ICMP = 1;

    public static void main(String[] arguments) throws IOException {
      CompletableFuture<byte[]> header = new CompletableFuture<>();
      EndpointOptions options = EndpointOptions.builder().bindAddress(LOOPBACK).build();
      try (SctpEndpoint server = SctpEndpoint.open(options);
          SctpEndpoint client =
              SctpEndpoint.open(
                  options.toBuilder().tap((from, to, packet) -> keep(packet, header)).build())) {
        server.listen(CappedServer.ECHO, Association::send);
        BlockingAssociation echo = client.connectBlocking(server.localAddress(), CappedServer.ECHO);
        byte[] quote = header.join();
        quote[4] ^= (byte) (Boolean.parseBoolean(arguments[0]) ? 0 : 1);

        long start = System.nanoTime();
        send(packetTooBig(client.localAddress(), server.localAddress(), quote), echo);
        PathMtuStatus path = echo.association().stats().pathMtu();
        System.out.printf(
            "{\"accepted\":%d,\"rejected\":%d,\"dropped\":%d,\"seconds\":%d}%n",
            path.ptbAccepted(),
            path.ptbRejected(),
            echo.association().stats().packetsDropped(),
            (System.nanoTime() - start) / 1_000_000_000);
      }
    }

    /** Keeps the common header of the first packet to the server that has a tag. */
    private static void keep(ByteBuffer packet, CompletableFuture<byte[]> header) {
      ByteBuffer copy = ByteBuffer.allocate(12).put(packet.slice().limit(12));
      if (copy.getShort(2) == CappedServer.ECHO && copy.getInt(4) != 0) {
        header.complete(copy.array());
      }
    }

    private static void send(byte[] icmp, BlockingAssociation echo) throws IOException {
      NativeLibrary libc = NativeLibrary.getInstance("c");
      Function sendTo = libc.getFunction("sendto");
      int socket =
          libc.getFunction("socket")
              .invokeInt(new Object[] {(int) AF_INET, SOCK_RAW, IPPROTO_ICMP});
      ByteBuffer to = ByteBuffer.allocate(16).order(ByteOrder.nativeOrder());
      to.putShort(AF_INET).put(4, LOOPBACK.getAddress());
      Object[] call = {socket, icmp, new NativeLong(icmp.length), 0, to.array(), to.capacity()};
      for (int i = 1; i <= BURST; i++) {
        assertThat(sendTo.invokeInt(call)).isEqualTo(icmp.length);
        if (i % 200 == 0) {
          echo.send(Message.wrap(new byte[5000]));
          assertThat(echo.receive().bytes()).hasSize(5000);
        }
      }
    }

    /** RFC 1191, section 4: it says that a 1500-byte packet met a link of 1300. */
    private static byte[] packetTooBig(InetSocketAddress from, InetSocketAddress to, byte[] sctp) {
      ByteBuffer icmp = ByteBuffer.allocate(8 + 20 + 8 + sctp.length);
      icmp.putInt(0x0304_0000).putInt(1300);
      icmp.putInt(0x4500_0000 | 1500).putInt(0x4000).putInt(0x4011_0000);
      icmp.put(LOOPBACK.getAddress()).put(LOOPBACK.getAddress());
      icmp.putInt(from.getPort() << 16 | to.getPort()).putInt(1480 << 16).put(sctp);
      int sum = 0;
      for (icmp.flip(); icmp.hasRemaining(); ) {
        sum += icmp.getChar();
        sum = (sum & 0xFFFF) + (sum >>> 16);
      }
      return icmp.putChar(2, (char) ~sum).array();
    }
  }
}
