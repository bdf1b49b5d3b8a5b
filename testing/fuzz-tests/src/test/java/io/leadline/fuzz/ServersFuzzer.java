package io.leadline.fuzz;

import io.leadline.webrtc.IceServer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A provider's list of ICE servers. Each byte of structure chooses a text, list, map or number. */
public final class ServersFuzzer {
  private static final List<String> KEYS =
      List.of("urls", "username", "credential", "iceServers", "v", "url", "credentialType", "x");

  private ServersFuzzer() {}

  public static void fuzzerTestOneInput(byte[] data) {
    count(data);
  }

  /** How many servers it has, or -1 if it is refused. */
  static int count(byte[] data) {
    List<IceServer> servers;
    try {
      servers = IceServer.listOf(value(new Input(data), 0));
    } catch (IllegalArgumentException refused) {
      return -1;
    }
    for (IceServer server : servers) {
      String url = server.toString();
      Require.that(url.matches("[!-?A-~]+"), "a URL that is shown is one word, without a user");
      Require.that(
          IceServer.listOf(List.of(url), server.username(), server.password())
              .equals(List.of(server)),
          "a server's parts give the same server");
    }
    return servers.size();
  }

  private static Object value(Input in, int depth) {
    int kind = depth < 8 ? in.below(4) : 0;
    if (kind == 0) {
      return new String(in.bytes(), StandardCharsets.UTF_8);
    } else if (kind == 3) {
      return Math.pow(10, in.u8() - 100);
    }
    List<Object> list = new ArrayList<>();
    Map<String, Object> map = new HashMap<>();
    for (int size = in.below(8); size > 0 && in.hasMore(); size--) {
      if (kind == 1) {
        list.add(value(in, depth + 1));
      } else {
        map.put(KEYS.get(in.below(KEYS.size())), value(in, depth + 1));
      }
    }
    return kind == 1 ? list : map;
  }
}
