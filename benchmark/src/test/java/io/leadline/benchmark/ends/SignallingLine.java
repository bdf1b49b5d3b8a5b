package io.leadline.benchmark.ends;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.Base64;

/** A TCP connection that carries offers and answers, each as a line in Base64. */
final class SignallingLine implements AutoCloseable {
  private final Socket socket;
  private final BufferedReader input;

  SignallingLine(Socket socket) throws IOException {
    this.socket = socket;
    socket.setTcpNoDelay(true);
    input =
        new BufferedReader(
            new InputStreamReader(socket.getInputStream(), StandardCharsets.US_ASCII));
  }

  /** Returns null at the end. */
  String read() throws IOException {
    String line = input.readLine();
    return line == null
        ? null
        : new String(Base64.getDecoder().decode(line), StandardCharsets.US_ASCII);
  }

  void write(String sdp) throws IOException {
    String line =
        Base64.getEncoder().encodeToString(sdp.getBytes(StandardCharsets.US_ASCII)) + "\n";
    socket.getOutputStream().write(line.getBytes(StandardCharsets.US_ASCII));
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
