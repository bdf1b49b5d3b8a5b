package io.leadline.interop.limits;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Runs a server in a JVM with little memory, which exits at its first OutOfMemoryError. */
final class CappedJvm {
  private CappedJvm() {}

  /** With G1, as users have it, in place of the rig's serial collector. */
  static List<String> options(int heapMib) {
    return List.of(
        "-Xmx" + heapMib + "m",
        "-XX:MaxDirectMemorySize=8m",
        "-XX:+ExitOnOutOfMemoryError",
        "-XX:-UseSerialGC",
        "-XX:+UseG1GC",
        "-Dsun.net.httpserver.nodelay=true");
  }

  static Child start(Rig rig, int heapMib, Class<?> main, Object... arguments) throws IOException {
    return rig.loopback().withJvmOptions(options(heapMib)).javaOnSeparateJars(main, arguments);
  }

  /** A lack of direct memory or of threads does not end the JVM, but is logged. */
  static void assertUnharmed(Child server) {
    assertThat(server.exitsWithin(Duration.ZERO)).as("%s", server).isFalse();
    assertThat(server.stderr()).doesNotContain("OutOfMemoryError", "unexpected");
  }
}
