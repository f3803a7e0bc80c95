package io.ecmend.hadoop.ranges;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.StorageType;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiskKindTest {
  @TempDir Path sysfs;

  private Path drive(String name, int rotational) throws IOException {
    Path drive = sysfs.resolve("devices/" + name);
    Files.createDirectories(drive.resolve("slaves"));
    Files.createDirectories(drive.resolve("queue"));
    Files.writeString(drive.resolve("queue/rotational"), rotational + "\n");
    Files.writeString(drive.resolve("stat"), "     90  1   2000  4  5  6  7  8  0   300  11 0 0\n");
    return drive;
  }

  private static Path partition(Path drive, int number) throws IOException {
    Path part = Files.createDirectories(drive.resolve(drive.getFileName() + "" + number));
    Files.writeString(part.resolve("partition"), number + "\n");
    return part;
  }

  private Path stack(String name, Path... members) throws IOException {
    Path device = drive(name, 0);
    for (Path member : members) {
      Files.createSymbolicLink(device.resolve("slaves").resolve(member.getFileName()), member);
    }
    return device;
  }

  @ParameterizedTest
  @CsvSource({"sda, 1, HDD", "sda, 0, SSD", "vdb, 1, UNKNOWN", "xvda, 1, UNKNOWN", "vdb, 0, SSD"})
  void aPartitionIsWhatItsDriveIs(String name, int rotational, DiskKind kind) throws IOException {
    assertThat(Drives.of(partition(drive(name, rotational), 1)).kind()).isEqualTo(kind);
  }

  @Test
  void aStackIsJudgedAndCountedByItsDrives() throws IOException {
    Path disk = drive("sdb", 1);
    Path raid = stack("md0", partition(disk, 1), partition(disk, 2), drive("nvme0n1", 0));
    Drives drives = Drives.of(stack("dm-0", raid));
    assertThat(drives.kind()).isEqualTo(DiskKind.HDD);
    assertThat(drives.busyMillis()).isEqualTo(600);
    assertThat(drives.bytesRead()).isEqualTo(2 * 2000 * 512);
  }

  @Test
  void whatLinuxDoesNotTellIsUnknown() throws IOException {
    assertThat(Drives.under(sysfs.resolve("absent")).kind()).isEqualTo(DiskKind.UNKNOWN);
    assertThat(Drives.under(Path.of("/proc")).kind()).isEqualTo(DiskKind.UNKNOWN);
    assertThat(Drives.of(sysfs).kind()).isEqualTo(DiskKind.UNKNOWN);
  }

  /** The numbers are those of the C library's {@code makedev}. */
  @ParameterizedTest
  @CsvSource({"2065, 8:17", "1114924, 259:300", "17592187093504, 4098:256"})
  void deviceNumbersNameTheirFolders(long number, String name) {
    assertThat(Drives.byNumber(sysfs, number)).hasFileName(name);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "''                         | DISK    | HDD     | HDD",
        "''                         | DISK    | SSD     | SSD",
        "''                         | DISK    | UNKNOWN | UNKNOWN",
        "''                         | SSD     | HDD     | SSD",
        "''                         | ARCHIVE | UNKNOWN | HDD",
        "''                         | ARCHIVE | SSD     | SSD",
        "Hdd                        | SSD     | SSD     | HDD",
        "/data/1 = SSD, hdd         | DISK    | HDD     | SSD",
        "/data/1/dfs/=ssd,/data=hdd | DISK    | HDD     | SSD",
        "ssd, /data/1=auto          | DISK    | HDD     | HDD",
        "/data/10=ssd, /dat=ssd     | DISK    | HDD     | HDD"
      })
  void theSettingComesFirstAndThenTheStorageType(
      String setting, StorageType type, DiskKind byLinux, DiskKind kind) {
    DiskSettings settings = settings(DiskSettings.KIND_KEY, setting);
    assertThat(settings.kindOf(Path.of("/data/1/dfs/"), type, () -> byLinux)).isEqualTo(kind);
  }

  @ParameterizedTest
  @CsvSource({
    "disk-kind, floppy",
    "disk-kind, unknown",
    "disk-kind, data=hdd",
    "batch, 16",
    "batch, 1t",
    "batch, big"
  })
  void aSlipIsNamedAndIgnored(String key, String value) {
    List<String> complaints = new ArrayList<>();
    DiskSettings settings = settings("ecmend.range-service." + key, value, complaints::add);
    assertThat(complaints).singleElement().asString().contains(key, '"' + value + '"');
    assertThat(settings.batch).isEqualTo(24 << 20);
    assertThat(settings.kindOf(Path.of("/data"), StorageType.DISK, () -> DiskKind.SSD))
        .isEqualTo(DiskKind.SSD);
  }

  @Test
  void aGapThatIsNoSizeIsRefused() {
    assertThatThrownBy(() -> settings(RangeService.GAP_KEY, "-1"))
        .hasMessageContaining("such as 16k");
  }

  static DiskSettings settings(String key, String value) {
    return settings(key, value, Assertions::fail);
  }

  private static DiskSettings settings(String key, String value, Consumer<String> complaints) {
    Configuration conf = new Configuration(false);
    conf.set(key, value);
    return new DiskSettings(conf, complaints);
  }
}
