package io.leadline.benchmark;

import java.io.IOException;

/** A stack at some work, as a client process and a server process. */
record Contestant(String name, Launcher launcher) {
  /** The two processes, once they have connected. The client sends. */
  record Ends(Source client, Source server) {}

  /** Starts the work. */
  interface Launcher {
    Ends launch(Stage stage) throws IOException, InterruptedException;
  }
}
