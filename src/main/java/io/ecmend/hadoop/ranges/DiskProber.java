package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.DiskProbe;
import io.ecmend.hadoop.transfer.RangeStatus;
import io.ecmend.kernel.FileAdvice;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.hadoop.io.MD5Hash;
import org.apache.hadoop.io.nativeio.NativeIO;

/** Answers the request for a {@link DiskProbe}. */
final class DiskProber {
  private DiskProber() {}

  static void answer(OpenReplica replica, Drives drives, OutputStream out) throws IOException {
    if (drives.folders().isEmpty()) {
      throw new Refusal(RangeStatus.ERROR, "Linux does not tell what disk the volume is on");
    }
    for (FileDescriptor file : replica.descriptors()) {
      // Linux keeps the pages that it has yet to write.
      file.sync();
      if (FileAdvice.isAvailable()) {
        FileAdvice.doneWith(file, 0, 0);
      } else {
        NativeIO.POSIX
            .getCacheManipulator()
            .posixFadviseIfPossible(
                "a probed replica", file, 0, 0, NativeIO.POSIX.POSIX_FADV_DONTNEED);
      }
    }
    long disk = MD5Hash.digest(drives.identity()).halfDigest();
    out.write(new DiskProbe(disk, drives.busyMillis(), drives.bytesRead()).encode());
    out.flush();
  }
}
