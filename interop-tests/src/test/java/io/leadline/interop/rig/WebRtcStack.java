package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A real WebRTC implementation, and how to start its remote-controlled client. */
public enum WebRtcStack {
  CHROMIUM,
  FIREFOX,
  NODE_DATACHANNEL,
  WERIFT,
  AIORTC,
  PION;

  private static final Path SOURCES = Path.of("src", "test").toAbsolutePath();
  private static final Path PION_BINARY = Path.of("target", "pion-peer").toAbsolutePath();
  private static boolean pionCompiled;

  /** Starts the client. It takes a path so that it always runs in a namespace. */
  public WebRtcPeer start(Rig rig, RoutedPath path) throws IOException {
    return start(rig, path.client());
  }

  /** Starts the client on a host, which must be a namespace. */
  public WebRtcPeer start(Rig rig, Host namespace) throws IOException {
    return new WebRtcPeer(new Remote(namespace.start(command(rig, namespace))));
  }

  /** Starts Chromium's client with further flags. */
  public static WebRtcPeer chromium(Rig rig, Host namespace, String... flags) throws IOException {
    return new WebRtcPeer(new Remote(namespace.start(CHROMIUM.command(rig, namespace), flags)));
  }

  /** Starts {@code node-datachannel-crowd.js}, which runs many clients. */
  public static Remote crowd(RoutedPath path) throws IOException {
    Need.NPM_PEERS.require();
    return new Remote(path.client().start(node("node-datachannel-crowd.js")));
  }

  /** Opens a page in Chromium, under the control of {@code devtools.js}. */
  public static Remote browse(Rig rig, RoutedPath path, String url) throws IOException {
    return browse(rig, path.client(), url, List.of());
  }

  /** The same on any namespace, with further flags for Chromium. */
  public static Remote browse(Rig rig, Host namespace, String url, List<String> flags)
      throws IOException {
    Need.CHROMIUM.require();
    return new Remote(namespace.start(node("devtools.js", profile(rig), url, flags)));
  }

  private List<?> command(Rig rig, Host host) throws IOException {
    return switch (this) {
      case CHROMIUM -> {
        Need.CHROMIUM.require();
        yield node("browser.js", "chromium", profile(rig));
      }
      case FIREFOX -> {
        Need.FIREFOX.require();
        yield node("browser.js", "firefox", profile(rig));
      }
      case NODE_DATACHANNEL -> {
        Need.NPM_PEERS.require();
        yield node("node-datachannel.js");
      }
      case WERIFT -> {
        Need.NPM_PEERS.require();
        yield node("werift.js");
      }
      case AIORTC -> {
        Need.AIORTC.require();
        yield List.of("/usr/bin/python3", SOURCES.resolve("python/aiortc_peer.py"));
      }
      case PION -> {
        Need.PION.require();
        compilePion(host);
        yield List.of(PION_BINARY);
      }
    };
  }

  private static List<?> node(String script, Object... arguments) {
    return List.of("node", SOURCES.resolve("js").resolve(script), arguments);
  }

  private static synchronized void compilePion(Host host) throws IOException {
    if (!pionCompiled) {
      host.run(SOURCES.resolve("go/build"), PION_BINARY);
      pionCompiled = true;
    }
  }

  /** A browser that was just killed may still write a file, so its removal is retried. */
  private static Path profile(Rig rig) throws IOException {
    Path folder = Files.createTempDirectory("leadline-");
    String remove = "for try in 1 2 3 4 5; do rm -rf \"$0\" && break; sleep 0.2; done";
    rig.own(() -> Child.succeeds("sh", "-c", remove, folder.toString()));
    return folder;
  }
}
