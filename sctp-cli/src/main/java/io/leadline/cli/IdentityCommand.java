package io.leadline.cli;

import io.leadline.dtls.Identity;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "identity",
    description = "Print the fingerprint of a --cert file, which is created if it is missing.",
    footer = "  leadline identity server.pem")
final class IdentityCommand implements Runnable {
  private final Console console;

  @Parameters(paramLabel = "FILE", description = "A certificate and its private key.")
  private Path file = Path.of("");

  IdentityCommand(Console console) {
    this.console = console;
  }

  @Override
  public void run() {
    Identity identity = Files.notExists(file) ? create() : load();
    console.print(identity.fingerprint().toString());
  }

  private Identity load() {
    try {
      return Identity.load(file, file);
    } catch (IOException e) {
      throw new Failure("cannot load the certificate", e);
    }
  }

  private Identity create() {
    Identity identity = Identity.generate();
    try {
      if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.createFile(
            file,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      } else {
        Files.createFile(file);
      }
      Files.writeString(file, identity.toPem());
    } catch (NoSuchFileException e) {
      throw new Failure("cannot create " + file + ": its folder does not exist");
    } catch (AccessDeniedException e) {
      throw new Failure("cannot create " + file + ": permission denied");
    } catch (IOException e) {
      throw new Failure("cannot create " + file, e);
    }
    console.note("Created " + file + " with a new private key and certificate");
    return identity;
  }
}
