package io.ecmend.hadoop.ranges;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks at each volume when it is first met, and so also at one that is swapped in later. */
final class Volumes {
  private static final Logger LOG = LoggerFactory.getLogger(Volumes.class);

  private final DataNode dataNode;
  private final DiskSettings settings;
  private final Map<FsVolumeSpi, Volume> known = Collections.synchronizedMap(new WeakHashMap<>());
  private final Set<FsVolumeSpi> examined =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  Volumes(DataNode dataNode) {
    this.dataNode = dataNode;
    settings = new DiskSettings(dataNode.getConf(), slip -> LOG.error("{}. Ignoring it", slip));
  }

  Volume of(FsVolumeSpi volume) {
    Volume found = known.get(volume);
    if (found != null) {
      return found;
    }
    // Outside the map's lock, where a disk that hangs holds up no other.
    Volume fresh = examine(volume);
    found = known.putIfAbsent(volume, fresh);
    if (found != null) {
      return found;
    }
    LOG.info("The disk kind of {} is {}", volume.getBaseURI(), fresh.kind);
    return fresh;
  }

  private Volume examine(FsVolumeSpi volume) {
    URI base = volume.getBaseURI();
    if (!"file".equals(base.getScheme())) {
      return new Volume(DiskKind.UNKNOWN, Drives.NONE, settings);
    }
    Path directory = Paths.get(base.getPath());
    Drives drives = Drives.under(directory);
    DiskKind kind = settings.kindOf(directory, volume.getStorageType(), drives::kind);
    return new Volume(kind, drives, settings);
  }

  /**
   * How many of the DataNode's present volumes are of this kind. The metrics must not hang with a
   * disk, so a new volume is examined in a thread of its own, and is unknown meanwhile.
   */
  long count(DiskKind kind) {
    long count = 0;
    for (FsVolumeSpi volume : present()) {
      if (!known.containsKey(volume) && examined.add(volume)) {
        Thread examiner = new Thread(() -> of(volume), "ecmend-volume");
        examiner.setDaemon(true);
        examiner.start();
        Uninterruptibles.joinUninterruptibly(examiner, 1, TimeUnit.SECONDS);
      }
      Volume found = known.get(volume);
      count += (found == null ? DiskKind.UNKNOWN : found.kind) == kind ? 1 : 0;
    }
    return count;
  }

  private List<FsVolumeSpi> present() {
    List<FsVolumeSpi> volumes = new ArrayList<>();
    FsDatasetSpi<?> dataset = dataNode.getFSDataset();
    if (dataset != null) {
      try (FsDatasetSpi.FsVolumeReferences all = dataset.getFsVolumeReferences()) {
        all.forEach(volumes::add);
      } catch (IOException e) {
        LOG.debug("Failed to let go of a volume", e);
      }
    }
    return volumes;
  }
}
