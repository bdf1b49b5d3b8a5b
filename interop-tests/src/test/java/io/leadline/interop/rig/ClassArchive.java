package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The classes that a session loads from the JDK and the command's jar, archived once for each JDK.
 * A JVM whose class path begins with that jar starts on them with about half the work.
 */
final class ClassArchive {
  private static final Map<List<String>, ClassArchive> ALL = new HashMap<>();

  private final Path archive;
  private boolean recorded;

  private ClassArchive(Path archive) {
    this.archive = archive.toAbsolutePath();
  }

  /** The options that make a JVM use the archive. {@code jvm} is the launcher and its options. */
  static List<String> optionsFor(List<String> jvm, Path jar) throws IOException {
    // A JVM that cannot use all of it would say so on its standard output.
    return List.of("-XX:SharedArchiveFile=" + of(jvm).record(jvm, jar), "-Xlog:disable");
  }

  private static synchronized ClassArchive of(List<String> jvm) {
    Path file = Path.of("target", "classes-" + ALL.size() + ".jsa");
    return ALL.computeIfAbsent(jvm, key -> new ClassArchive(file));
  }

  private synchronized Path record(List<String> jvm, Path jar) throws IOException {
    if (recorded) {
      return archive;
    }
    Files.deleteIfExists(archive);
    try (Rig rig = new Rig()) {
      Host host = rig.loopback();
      List<String> anyPorts = List.of("--bind=127.0.0.1", "--http-port=0", "--udp-port=0");
      Child server =
          host.start(jvm, "-XX:ArchiveClassesAtExit=" + archive, "-jar", jar, "webrtc", anyPorts);
      String page = "(?s).*(http://127.0.0.1:\\d+/).*";
      server.await("its page", () -> server.stderr().matches(page));
      host.run(jvm, "-jar", jar, "probe", server.stderr().replaceAll(page, "$1offer"));
      server.terminate();
    }
    recorded = true;
    return archive;
  }
}
