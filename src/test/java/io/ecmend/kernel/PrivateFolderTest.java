package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(value = OS.LINUX, disabledReason = "the native kernel is for Linux")
class PrivateFolderTest {
  @TempDir Path top;

  @Test
  void eachFolderIsNewAndItsOwnersAloneEvenInAStickySharedOne() throws IOException {
    setMode(top, "1777");
    Path folder = PrivateFolder.createIn(top);
    assertThat(folder).isEmptyDirectory().isNotEqualTo(PrivateFolder.createIn(top));
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(folder)))
        .isEqualTo("rwx------");
  }

  @ParameterizedTest
  @ValueSource(strings = {"770", "707"})
  void aWritableFolderAnywhereAboveIsRefused(String mode) throws IOException {
    Path inner = setMode(Files.createDirectory(top.resolve("inner")), "700");
    setMode(top, mode);
    assertRefused(top, top.toRealPath() + " is writable by others");
    assertRefused(inner, top.toRealPath() + " is writable by others");
    assertThat(inner).isEmptyDirectory();
  }

  @Test
  void aFolderOfAnotherUserIsRefused() throws IOException {
    assumeTrue(Files.getAttribute(top, "unix:uid").equals(0), "needs root, to give a folder away");
    Path given = setMode(Files.createDirectory(top.resolve("given")), "1777");
    new Command("chown", 12345, given).assumeWorks("the right to give a folder away");
    assertRefused(given, "belongs to user 12345");
    Path container = Files.createDirectory(given.resolve("container")).toRealPath();
    assertThat(PrivateFolder.createIn(container, container)).hasParent(container);
  }

  @Test
  void aFolderBelowATrustedOneIsStillJudged() throws IOException {
    Path open = setMode(Files.createDirectory(top.resolve("open")), "777");
    assertThatThrownBy(() -> PrivateFolder.createIn(open, top.toRealPath()))
        .hasMessageContaining("open is writable by others");
  }

  @Test
  void aLinkIsJudgedAndReplacedByItsTarget() throws IOException {
    Path target = setMode(Files.createDirectory(top.resolve("target")), "700");
    Path link = Files.createSymbolicLink(top.resolve("link"), target);
    assertThat(PrivateFolder.createIn(link).getParent()).isEqualTo(target.toRealPath());
    setMode(target, "777");
    assertRefused(link, "target is writable by others");
  }

  private static Path setMode(Path path, String octal) throws IOException {
    return Files.setAttribute(path, "unix:mode", Integer.parseInt(octal, 8));
  }

  private static void assertRefused(Path parent, String reason) {
    assertThatThrownBy(() -> PrivateFolder.createIn(parent))
        .isInstanceOf(PrivateFolder.ExposedException.class)
        .hasMessageContaining(reason);
  }
}
