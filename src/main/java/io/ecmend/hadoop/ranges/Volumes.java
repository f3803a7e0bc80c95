package io.ecmend.hadoop.ranges;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks at each volume when it is first met, and so also at one that is swapped in later. */
final class Volumes {
  private static final Logger LOG = LoggerFactory.getLogger(Volumes.class);

  private final DataNode dataNode;
  private final DiskSettings settings;
  private final Map<FsVolumeSpi, Volume> known = Collections.synchronizedMap(new WeakHashMap<>());

  Volumes(DataNode dataNode) {
    this.dataNode = dataNode;
    settings = new DiskSettings(dataNode.getConf());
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

  /** How many of the DataNode's present volumes are of this kind. */
  long count(DiskKind kind) {
    FsDatasetSpi<?> dataset = dataNode.getFSDataset();
    long count = 0;
    if (dataset != null) {
      try (FsDatasetSpi.FsVolumeReferences all = dataset.getFsVolumeReferences()) {
        for (FsVolumeSpi volume : all) {
          count += of(volume).kind == kind ? 1 : 0;
        }
      } catch (IOException e) {
        LOG.debug("Failed to let go of a volume", e);
      }
    }
    return count;
  }
}
