package io.leadline.cli.command;

import io.leadline.cli.common.Failure;
import io.leadline.cli.option.KeyFiles;
import io.leadline.cli.output.Console;
import io.leadline.dtls.Identity;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "identity",
    description = "Print the fingerprint of a --cert file, which is created if it is missing.",
    footer = "  leadline identity server.pem")
public final class IdentityCommand implements Runnable {
  private final Console console;

  @Parameters(paramLabel = "FILE", description = "A certificate and its private key.")
  private Path file = Path.of("");

  @Option(
      names = "--key",
      paramLabel = "FILE",
      description =
          "The private key, if it has a file of its own. A password is read from "
              + KeyFiles.PASSWORD_VARIABLE
              + ".")
  private @Nullable Path key;

  public IdentityCommand(Console console) {
    this.console = console;
  }

  @Override
  public void run() {
    Identity identity = key == null && Files.notExists(file) ? create() : KeyFiles.load(file, key);
    console.print(identity.fingerprint().toString());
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
    String warning =
        System.getenv(KeyFiles.PASSWORD_VARIABLE) == null ? "" : "; it is not encrypted";
    console.note("Created " + file + " with a new private key and certificate" + warning);
    return identity;
  }
}
