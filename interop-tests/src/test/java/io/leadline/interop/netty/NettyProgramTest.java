package io.leadline.interop.netty;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.LinuxGuest;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.netty.channel.LeadlineChannelOption;
import io.leadline.netty.channel.LeadlineSctpChannel;
import io.leadline.netty.channel.LeadlineSctpServerChannel;
import io.netty.channel.sctp.nio.NioSctpChannel;
import io.netty.channel.sctp.nio.NioSctpServerChannel;
import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One Netty program on Linux's SCTP and on Leadline, each as the other's client and server. */
class NettyProgramTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theProgramSeesTheSameOnBoth(boolean inIp) throws Exception {
    RoutedPath path = rig.path(1500);
    String[] settings = inIp ? new String[0] : new String[] {"udp_port=9899", "encap_port=9899"};
    Host guest = LinuxGuest.replacing(rig, path.server(), settings);
    String there = guest.address(Family.IPV4);
    String here = path.client().address(Family.IPV4);
    Child linux =
        guest
            .withJvmOptions(inIp ? List.of("-Dpatience=2000") : List.of())
            .java(
                PortableProgram.class,
                NioSctpChannel.class.getName(),
                NioSctpServerChannel.class.getName(),
                there);
    Child leadline =
        path.client()
            .java(
                PortableProgram.class,
                LeadlineSctpChannel.class.getName(),
                LeadlineSctpServerChannel.class.getName(),
                here,
                inIp ? List.of(LeadlineChannelOption.DIRECTLY_IN_IP.name()) : List.of());
    List<Child> both = List.of(linux, leadline);
    await(both, "listening");

    linux.write((here + "\n").getBytes(UTF_8));
    leadline.write((there + "\n").getBytes(UTF_8));
    await(both, "[client");
    await(both, "[server");

    for (Child program : both) {
      assertThat(program.endInput().awaitSuccess().stdout().lines())
          .containsExactlyInAnyOrder(
              "listening",
              // In IP a port that we do not hold may be another process's.
              inIp && program == linux ? "a closed port is silent" : "a closed port refuses",
              "[client, 8 by 8 streams, COMM_UP, 200 echoes intact and in order]",
              "[server, 8 by 8 streams, COMM_UP, the peer shut down]");
    }
  }

  private static void await(List<Child> programs, String text) {
    programs.forEach(program -> program.await(text, () -> program.stdout().contains(text)));
  }
}
