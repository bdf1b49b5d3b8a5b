package io.leadline.interop.rig;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** Records the packets on the client's interface of a path, and has tshark decode them. */
public final class Capture {
  /** Matches what tshark finds wrong with an SCTP packet that is not quoted in an ICMP message. */
  public static final String FAULTY =
      "udp.port == 9899 && !icmp && !icmpv6 && (!sctp || _ws.malformed"
          + " || _ws.expert.severity == error || !(sctp.checksum.status == 1))";

  private static final String END_MARK = "the end of the capture";

  private final RoutedPath path;
  private final Child dumpcap;

  private Capture(RoutedPath path, Child dumpcap) {
    this.path = path;
    this.dumpcap = dumpcap;
  }

  /** Returns once packets are being recorded. */
  public static Capture start(RoutedPath path) throws IOException {
    Need.TSHARK.require();
    Child dumpcap =
        path.client().start("dumpcap", "-q", "-i", RoutedPath.INTERFACE, "-B", 32, "-w", "-");
    dumpcap.await("the start of the capture", () -> dumpcap.stderr().contains("File:"));
    return new Capture(path, dumpcap);
  }

  /** Stops, once every packet so far has been written. */
  public Capture stop() throws IOException {
    // The kernel hands packets over in blocks, late. When this last one shows, all before it have.
    String discardPort = "/dev/udp/" + path.server().address(Family.IPV4) + "/9";
    path.client().run("bash", "-c", "echo " + END_MARK + " >" + discardPort);
    dumpcap.await(END_MARK, () -> dumpcap.stdout().contains(END_MARK));
    dumpcap.terminate();
    return this;
  }

  /**
   * Returns a field's values in the packets that match a display filter, a value for each time the
   * field occurs. tshark takes UDP port 9899 for SCTP.
   */
  public List<String> values(String filter, String field) throws IOException {
    // Payloads are arbitrary bytes, which the dissector that a PPID selects would call malformed.
    List<String> preferences = List.of("-osctp.checksum:CRC-32c", "-osctp.ulp_dissection:FALSE");
    String rows =
        path.client()
            .run(
                "tshark",
                "-nr",
                dumpcap.stdoutFile(),
                preferences,
                "-Y",
                filter,
                "-Tfields",
                "-e",
                field);
    return Stream.of(rows.split("[,\n]")).filter(value -> !value.isEmpty()).toList();
  }
}
