package io.leadline.interop.bench;

import io.leadline.interop.bench.ends.DelayRelay;
import io.leadline.interop.bench.ends.Ports;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Rig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** One run's namespace and processes. */
final class Stage implements AutoCloseable {
  private static final Path JAVA = Path.of(System.getProperty("java.home"), "bin", "java");

  private final Rig rig = new Rig();
  private final List<End> ends = new ArrayList<>();
  private final Host host;
  private final Row row;
  private final Settings settings;

  Stage(Row row, Settings settings) throws IOException {
    this.host = rig.isolatedLoopback(row.link().mtu());
    this.row = row;
    this.settings = settings;
  }

  Host host() {
    return host;
  }

  int mtu() {
    return row.link().mtu();
  }

  /** The user's options for the usrsctp peer, which override the row's. */
  List<String> usrsctpOptions() {
    return settings.usrsctpOptions;
  }

  /** Starts the relay if the link needs one, and returns the UDP port that leads to the server. */
  int route() throws IOException {
    Link link = row.link();
    if (link.roundTripMillis() == 0) {
      return Ports.SERVER;
    }
    java(
            List.of("-XX:+UseSerialGC"),
            DelayRelay.class,
            link.megabits(),
            link.roundTripMillis(),
            link.loss())
        .await("listening");
    return Ports.RELAY;
  }

  End start(Object... words) throws IOException {
    End end = new End(host.start(words));
    ends.add(end);
    return end;
  }

  /** Starts a JVM to be measured, with default flags and the user's. */
  End java(String role, Class<?> main, Object... arguments) throws IOException {
    List<String> flags =
        settings.jvmFlags.stream()
            .map(flag -> flag.replace("{name}", row.name() + "-" + role))
            .toList();
    return java(flags, main, arguments);
  }

  /** Lets the processes exit by themselves, so that a profiler can write its file. */
  void finish() throws IOException {
    for (End end : ends) {
      end.child().endInput();
    }
    ends.forEach(end -> end.child().awaitExit());
  }

  /**
   * What the namespace's kernel has dropped for want of a socket's buffer, and what it has
   * fragmented.
   */
  String kernelCounters() throws IOException {
    return host.run("nstat", "-asz", "UdpInDatagrams", "UdpRcvbufErrors", "IpFragCreates")
        .lines()
        .skip(1)
        .map(line -> line.split(" +"))
        .map(words -> words[0] + "=" + words[1])
        .collect(Collectors.joining(", ", "{", "}"));
  }

  /** Each process's command and the end of its output. */
  String transcript() {
    return ends.stream()
        .map(end -> end.child().toString().replace(classPath(), "..."))
        .collect(Collectors.joining("\n"));
  }

  @Override
  public void close() {
    rig.close();
  }

  private End java(List<String> flags, Class<?> main, Object... arguments) throws IOException {
    return start(
        JAVA,
        "--enable-native-access=ALL-UNNAMED",
        flags,
        "-cp",
        classPath(),
        main.getName(),
        arguments);
  }

  private static String classPath() {
    return System.getProperty("java.class.path");
  }
}
