package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A run of the usrsctp peer in {@code src/test/c}, which is compiled on first use. */
public final class Usrsctp {
  /** The SCTP port that the peer listens on and connects to. */
  public static final int SCTP_PORT = 5001;

  /** The UDP port registered for SCTP (RFC 6951), for use inside a namespace. */
  public static final int UDP_PORT = 9899;

  private static final Path BINARY = Path.of("target", "usrsctp-peer").toAbsolutePath();
  private static final Set<Path> COMPILED = new HashSet<>();

  private final Child child;

  /** Follows a run of the peer, or of any program that has its commands and reports. */
  public Usrsctp(Child child) {
    this.child = child;
  }

  /**
   * Starts a server, and returns when it listens.
   *
   * @param udpPort 0 for any free port
   * @param arguments the mode and its options, separated by spaces
   */
  public static Usrsctp listen(Host host, Family family, int udpPort, String arguments)
      throws IOException {
    Usrsctp server = start(host, family, arguments, List.of("--udp-port", udpPort));
    server.await("listening");
    return server;
  }

  /** Starts a client. The arguments are as for {@link #listen}. */
  public static Usrsctp connect(
      Host host, Host server, Family family, int udpPort, String arguments) throws IOException {
    List<?> remote = List.of("--connect", server.address(family), "--remote-udp-port", udpPort);
    return start(host, family, arguments, remote);
  }

  private static Usrsctp start(Host host, Family family, String arguments, List<?> role)
      throws IOException {
    return new Usrsctp(
        host.start(program(host), arguments.split(" "), "--bind", host.address(family), role));
  }

  /** The peer's executable. */
  public static Path program(Host host) throws IOException {
    Need.USRSCTP.require();
    return compile(host, BINARY, "-lusrsctp");
  }

  /** The same peer on Linux's own SCTP, for a {@link LinuxGuest} to run. */
  public static Path kernelProgram(Rig rig) throws IOException {
    Need.GCC.require();
    Need.USER_MODE_LINUX.require();
    return compile(
        rig.loopback(), BINARY.resolveSibling("kernel-peer"), "-Isrc/test/kernel", "-lsctp");
  }

  private static synchronized Path compile(Host host, Path binary, String... options)
      throws IOException {
    if (!COMPILED.contains(binary)) {
      try (Stream<Path> files = Files.list(Path.of("src", "test", "c"))) {
        List<Path> sources = files.filter(file -> file.toString().endsWith(".c")).toList();
        host.run(
            "gcc",
            "-O2",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-o",
            binary,
            sources,
            options,
            "-pthread");
      }
      COMPILED.add(binary);
    }
    return binary;
  }

  /** The hash that the source and the sink report: 64-bit FNV-1a. */
  public static String hash(byte[] payload) {
    long hash = 0xcbf29ce484222325L;
    for (byte b : payload) {
      hash = (hash ^ (b & 0xff)) * 0x100000001b3L;
    }
    return HexFormat.of().toHexDigits(hash);
  }

  /** The UDP port of a server. */
  public int udpPort() {
    return Integer.parseInt(await("listening").get("udp_port"));
  }

  /** Waits for the peer to report an event, and returns the event's fields. */
  public Map<String, String> await(String event) {
    child.await("'" + event + "'", () -> find(event).isPresent());
    return find(event).orElseThrow();
  }

  /** Waits for the peer to exit, and returns how its association ended. */
  public String awaitEnding() {
    child.awaitSuccess();
    return await("ended").get("how");
  }

  /** Waits for the peer to fail, and returns its complaint. */
  public String awaitFailure() {
    if (child.awaitExit() == 0) {
      throw new AssertionError("Should have failed: " + child);
    }
    return child.stderr();
  }

  /** Tells whether the peer reports an event by the end of the given time, or of its run. */
  public boolean reportsWithin(String event, Duration time) {
    child.exitsWithin(time);
    return find(event).isPresent();
  }

  /** Gives a command to a peer in the {@code remote} mode. */
  public void command(String line) {
    child.write((line + "\n").getBytes(StandardCharsets.US_ASCII));
  }

  /** The fields of each report so far of one of these events, in order. */
  public List<Map<String, String>> reports(String... events) {
    String output = child.stdout();
    return output
        .substring(0, output.lastIndexOf('\n') + 1)
        .lines()
        .map(line -> line.split(" (?=\\w+=)"))
        .filter(words -> List.of(events).contains(words[0]))
        .map(Usrsctp::fields)
        .toList();
  }

  private Optional<Map<String, String>> find(String event) {
    return reports(event).stream().findFirst();
  }

  private static Map<String, String> fields(String[] words) {
    return Stream.of(words)
        .skip(1)
        .map(word -> word.split("=", 2))
        .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
  }
}
