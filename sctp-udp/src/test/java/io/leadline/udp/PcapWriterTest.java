package io.leadline.udp;

import static io.leadline.udp.Recorder.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.sctp.Association;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PcapWriterTest {
  private static final int FILE_HEADER = 24;
  private static final int RECORD_HEADER = 16;

  @ParameterizedTest
  @EnumSource(Setup.class)
  void capturesBothDirectionsAsSctpOverIp(Setup setup) throws Exception {
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    EndpointOptions.Builder options =
        EndpointOptions.builder().nativeSocket(setup.nativeSocket).bindAddress(setup.loopback());
    try (PcapWriter pcap = PcapWriter.open(file);
        SctpEndpoint server = SctpEndpoint.open(options.build());
        SctpEndpoint client = SctpEndpoint.open(options.tap(pcap).build())) {
      server.listen(5001, Association::send);
      await(await(client.connect(server.localAddress(), 5001, new Recorder())).close());
    }

    ByteBuffer bytes = ByteBuffer.wrap(file.toByteArray());
    assertThat(bytes.getInt(0)).isEqualTo(0xA1B2C3D4);
    boolean ipv4 = setup.loopback() instanceof Inet4Address;
    List<Integer> firstChunks = new ArrayList<>();
    for (int at = FILE_HEADER; at < bytes.limit(); at += RECORD_HEADER + bytes.getInt(at + 8)) {
      int ip = at + RECORD_HEADER;
      assertThat(bytes.get(ip + (ipv4 ? 9 : 6))).isEqualTo((byte) 132);
      assertThat(bytes.getChar(ip + (ipv4 ? 2 : 4)) + (ipv4 ? 0 : 40))
          .isEqualTo(bytes.getInt(at + 8));
      firstChunks.add((int) bytes.get(ip + (ipv4 ? 20 : 40) + 12));
    }
    // INIT, INIT ACK, COOKIE ECHO, COOKIE ACK, and in the end SHUTDOWN COMPLETE.
    assertThat(firstChunks).containsSubsequence(1, 2, 10, 11, 14);
  }

  @Test
  void reportsAFailedWriteWhenClosed() throws IOException {
    PcapWriter pcap =
        PcapWriter.open(
            new OutputStream() {
              private boolean failed;

              @Override
              public void write(int b) throws IOException {
                if (!failed) {
                  failed = true;
                  throw new IOException("disk full");
                }
              }
            });
    InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), 9899);
    for (int i = 0; i < 3; i++) {
      pcap.onPacket(address, address, ByteBuffer.allocate(60_000));
    }
    assertThatThrownBy(pcap::close).hasMessage("disk full");
  }
}
