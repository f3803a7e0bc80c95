package io.ecmend.it.speed;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The disks that {@code with-disks.sh} has made for this process. */
final class TestDisks {
  /** What one disk or several have done. A disk that is not modelled has no arm. */
  record Work(double armSeconds, long seeks, long bytes) {
    static final Work NONE = new Work(0, 0, 0);

    Work plus(Work other, int sign) {
      return new Work(
          armSeconds + sign * other.armSeconds,
          seeks + sign * other.seeks,
          bytes + sign * other.bytes);
    }
  }

  /** How many times slower than real time the model runs, so that the processor is no limit. */
  static final int SLOWDOWN = Integer.parseInt(System.getenv().getOrDefault("SLOWDOWN", "1"));

  private final List<Path> homes = new ArrayList<>();

  TestDisks() {
    Path all = Path.of(Objects.requireNonNull(System.getenv("DISKS"), "run hard-disks.sh"));
    while (Files.exists(all.resolve("" + homes.size()))) {
      homes.add(all.resolve("" + homes.size()));
    }
  }

  /** The seconds on the model's clock since a {@link System#nanoTime}. */
  static double secondsSince(long nanos) {
    return (System.nanoTime() - nanos) / 1e9 / SLOWDOWN;
  }

  int count() {
    return homes.size();
  }

  boolean areModelled() {
    return Files.exists(homes.get(0).resolve("model"));
  }

  Path data(int disk) {
    return homes.get(disk).resolve("data");
  }

  /** Starts or stops the model's rival on every disk. */
  void setBusy(boolean busy) throws IOException {
    for (Path home : areModelled() ? homes : List.<Path>of()) {
      Files.writeString(home.resolve("model/busy"), busy ? "1" : "0", StandardOpenOption.APPEND);
    }
  }

  /** Writes out the disks' files, and drops their contents from the page cache. */
  void chill() throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of("sh", "-ec"));
    command.add(
        "sync --file-system \"$@\"; find \"$@\" -ignore_readdir_race -name 'blk_*'"
            + " -exec dd if={} iflag=nocache count=0 status=none ';'");
    command.add("chill");
    homes.forEach(home -> command.add(home.resolve("data").toString()));
    if (new ProcessBuilder(command).inheritIO().start().waitFor() != 0) {
      throw new IOException("cannot empty the page cache");
    }
  }

  /** Each disk's totals, once what was read ahead has arrived. */
  List<Work> totals() throws IOException, InterruptedException {
    List<Work> last = List.of();
    for (List<Work> now = totalsNow(); !now.equals(last); now = totalsNow()) {
      last = now;
      Thread.sleep(100L * SLOWDOWN);
    }
    return last;
  }

  /** Each disk's work since those totals. */
  List<Work> since(List<Work> before) throws IOException, InterruptedException {
    List<Work> work = new ArrayList<>(totals());
    for (int disk = 0; disk < work.size(); disk++) {
      work.set(disk, work.get(disk).plus(before.get(disk), -1));
    }
    return work;
  }

  static Work sum(List<Work> work) {
    return work.stream().reduce(Work.NONE, (one, other) -> one.plus(other, 1));
  }

  private List<Work> totalsNow() throws IOException {
    List<Work> totals = new ArrayList<>();
    for (Path home : homes) {
      String file = areModelled() ? "model/arm" : "device/stat";
      String[] words = Files.readAllLines(home.resolve(file)).get(0).strip().split("\\s+", -1);
      totals.add(
          areModelled()
              ? new Work(
                  Double.parseDouble(words[0]), Long.parseLong(words[1]), Long.parseLong(words[3]))
              : new Work(0, 0, 512 * Long.parseLong(words[2])));
    }
    return totals;
  }
}
