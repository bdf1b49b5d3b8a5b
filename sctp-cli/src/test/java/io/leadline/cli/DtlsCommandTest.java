package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DtlsCommandTest extends CommandFixture {
  private static final String ANYONE = "ab".repeat(32);

  @TempDir Path folder;
  private String server;
  private String client;

  @BeforeEach
  void createIdentities() {
    server = fingerprint("server.pem");
    client = fingerprint("client.pem");
  }

  @Test
  void identityCreatesAPrivateFileOnceAndThenReadsIt() throws IOException {
    assertThat(fingerprint("server.pem")).isEqualTo(server).isNotEqualTo(client);
    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(folder.resolve("server.pem"))))
        .isEqualTo("rw-------");
  }

  @Test
  void connectProbeAndPerfWorkOverDtls() throws IOException {
    Path capture = folder.resolve("plain.pcap");
    Run listener = listen(as("server.pem", client)).start();
    String options = as("client.pem", server);
    Run connect =
        client("connect", listener.port(), options + " --pcap " + capture)
            .from("top secret".getBytes(StandardCharsets.UTF_8));
    assertThat(connect.start().exits(0).stderr()).contains("Own fingerprint: sha-256 " + client);
    Run.await(() -> listener.stdout().equals("top secret"));
    assertThat(Files.readString(capture, StandardCharsets.ISO_8859_1)).contains("top secret");

    int port = listen("--discard " + as("server.pem", client)).start().port();
    assertThat(
            client("perf", port, options + " --seconds 0.2 --json")
                .start()
                .json()
                .get("transport")
                .getAsString())
        .endsWith("dtls1.3");
    assumeSearchIsPossible();
    assertThat(client("probe", port, options + " --json").start().json().get("pmtu").getAsInt())
        .isEqualTo(1498);
  }

  @Test
  void aWrongFingerprintIsNamedOnBothSides() {
    Run listener = listen(as("server.pem", ANYONE)).start();
    assertThat(client("connect", listener.port(), as("client.pem", server)).start().failure())
        .contains("refused our certificate", client);
    listener.awaitStderr("wrong fingerprint: the peer has sha-256 " + client);
    assertThat(client("connect", listener.port(), as("client.pem", ANYONE)).start().failure())
        .contains("wrong fingerprint", server, "AB:AB");
  }

  @ParameterizedTest
  @CsvSource({
    "--dtls, --dtls needs --peer-fingerprint",
    "--cert a.pem, need --dtls",
    "--dtls --peer-fingerprint AB:CD, 64 hexadecimal digits",
    "--dtls --key a.pem --peer-fingerprint ANYONE, needs --cert"
  })
  void saysWhatIsMissing(String options, String why) {
    assertThat(listen(options.replace("ANYONE", ANYONE)).start().exits(2).stderr()).contains(why);
  }

  @Test
  void aKeyOfAnotherCertificateIsOneLine() {
    Run listener = listen(as("server.pem", client) + " --key " + folder.resolve("client.pem"));
    assertThat(listener.start().failure())
        .contains("the private key does not match the certificate");
  }

  private String fingerprint(String file) {
    return command("identity " + folder.resolve(file))
        .start()
        .exits(0)
        .stdout()
        .strip()
        .substring("sha-256 ".length());
  }

  private String as(String file, String peer) {
    return "--dtls --cert " + folder.resolve(file) + " --peer-fingerprint " + peer;
  }
}
