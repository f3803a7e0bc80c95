package io.ecmend.hadoop.memory;

import java.io.IOException;
import java.nio.ByteBuffer;

/** What one reader has of the {@link ClientMemory}. For one thread at a time. */
public final class Allowance implements CellMemory {
  private final ClientMemory memory;
  private final ClientMemory.Account account;

  /** Of the half for calls. */
  private long borrowed;

  /** Holds nothing yet. */
  public Allowance(ClientMemory memory) {
    this.memory = memory;
    account = memory.open(this);
  }

  /**
   * Tries to have just this much, and in a way that lasts between calls. Otherwise nothing changes.
   *
   * @param fullness how full that may leave the half for read-ahead, from 0 to 1
   */
  public boolean tryKeep(long bytes, double fullness) {
    if (!memory.tryKeep(account, bytes, fullness)) {
      return false;
    }
    repay();
    return true;
  }

  /** Whether it has memory that must go back before the call returns. */
  public boolean hasBorrowed() {
    return borrowed > 0;
  }

  /** Gives everything back. */
  public void release() {
    tryKeep(0, 0);
  }

  private void repay() {
    if (borrowed > 0) {
      memory.calls().give(borrowed);
      borrowed = 0;
    }
  }

  @Override
  public long cost(int length) {
    return ClientMemory.cost(length);
  }

  @Override
  public boolean tryHold(long bytes) {
    long lacking = bytes - account.kept - borrowed;
    if (lacking > 0 && !memory.calls().tryTake(lacking)) {
      return false;
    }
    borrowed += Math.max(0, lacking);
    return true;
  }

  @Override
  public void hold(long bytes) throws IOException {
    repay();
    if (bytes > account.kept) {
      memory.calls().take(bytes - account.kept);
      borrowed = bytes - account.kept;
    }
  }

  @Override
  public ByteBuffer take(int length) {
    return memory.take(account, length);
  }

  @Override
  public void give(ByteBuffer buffer) {
    memory.give(account, buffer);
  }
}
