package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.File;
import java.net.InetAddress;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;

/** The WebRTC server in a build that has only bcprov. The DTLS module tests the other builds. */
class WithoutBouncyCastleTest {
  @Test
  void aWebRtcServerDoesNotOpenAndNamesWhatIsMissing() throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      if (!entry.matches(".*bc(util|tls|pkix)-jdk18on.*")) {
        urls.add(Path.of(entry).toUri().toURL());
      }
    }
    try (URLClassLoader build =
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Callable<?> open =
          (Callable<?>) build.loadClass(Open.class.getName()).getConstructor().newInstance();
      assertThatIllegalStateException()
          .isThrownBy(open::call)
          .withMessageContainingAll("Bouncy Castle 1.87", "no bcutil, no bctls, no bcpkix");
    }
  }

  public static final class Open implements Callable<Object> {
    @Override
    public Object call() throws Exception {
      InetAddress loopback = InetAddress.getLoopbackAddress();
      WebRtcServer.open(WebRtcOptions.builder().bindAddress(loopback).udpPort(0).build()).close();
      return "opened";
    }
  }
}
