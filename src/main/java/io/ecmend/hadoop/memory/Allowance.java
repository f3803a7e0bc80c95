package io.ecmend.hadoop.memory;

import java.io.IOException;
import java.nio.ByteBuffer;

/** What one reader has of the {@link ClientMemory}. For one thread at a time. */
public final class Allowance implements CellMemory {
  private final ClientMemory memory;
  private final ClientMemory.Account account;

  /** Of the half for calls. */
  private long borrowed;

  /** What is borrowed counts here too, and is taken from here first. */
  private Budget share;

  /** Holds nothing yet. */
  public Allowance(ClientMemory memory) {
    this.memory = memory;
    account = memory.open(this);
    share = memory.shareOf(this);
  }

  /** Says which block group the memory is for from now on. The stripe must hold nothing. */
  public void turnTo(Object group) {
    repay();
    share = memory.shareOf(group);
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
      share.give(borrowed);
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
    if (lacking <= 0) {
      return true;
    }
    if (!share.tryTake(lacking)) {
      return false;
    }
    if (!memory.calls().tryTake(lacking)) {
      share.give(lacking);
      return false;
    }
    borrowed += lacking;
    return true;
  }

  @Override
  public void hold(long bytes) throws IOException {
    repay();
    long lacking = bytes - account.kept;
    if (lacking > 0) {
      share.take(lacking);
      try {
        memory.calls().take(lacking);
      } catch (IOException e) {
        share.give(lacking);
        throw e;
      }
      borrowed = lacking;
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
