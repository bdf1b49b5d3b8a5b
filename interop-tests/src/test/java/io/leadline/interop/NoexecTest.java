package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Rig;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** JNA unpacks a library, which cannot be loaded from a folder that is mounted noexec. */
class NoexecTest {
  @RegisterExtension final Rig rig = new Rig();
  @TempDir Path folder;

  @Test
  void theLibcSocketLoadsFromAnotherFolder() throws IOException {
    Child child = run("");

    assertThat(child.stdout()).startsWith("linux");
    assertThat(child.stderr()).doesNotContain("NIO");
  }

  @Test
  void whereNoFolderAllowsItTheWarningNamesTheLossAndTheRemedy() throws IOException {
    Child child = run("/var/tmp /dev/shm");

    assertThat(child.stdout()).startsWith("nio");
    assertThat(child.stderr()).contains("noexec", "-Djna.tmpdir");
    assertThat(child.stderr().contains("path MTU")).isEqualTo(Runtime.version().feature() < 19);
  }

  /** In a mount namespace of its own, the JVM's folders and these others are noexec. */
  private Child run(String others) throws IOException {
    String script =
        """
        for each in "$0" $1; do mount -t tmpfs -o noexec none "$each" || exit; done
        cd "$0" && unset XDG_CACHE_HOME XDG_RUNTIME_DIR
        exec "$2" -XX:TieredStopAtLevel=1 -Djava.io.tmpdir="$0" -Duser.home="$0" -cp "$3" "$4"
        """;
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    String path = System.getProperty("java.class.path");
    return rig.isolatedLoopback(1500)
        .start(
            "unshare",
            "-m",
            "sh",
            "-c",
            script,
            folder,
            others,
            java,
            path,
            Program.class.getName())
        .awaitSuccess();
  }

  static final class Program {
    private Program() {}

    public static void main(String[] args) throws IOException {
      try (SctpEndpoint endpoint = SctpEndpoint.open(new InetSocketAddress("127.0.0.1", 0))) {
        System.out.println(endpoint.stats().transport());
      }
    }
  }
}
