package io.ecmend.bench;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Request;
import java.util.BitSet;

/**
 * Finds the loss that takes the most arithmetic, among all recoverable ones of the largest size.
 */
final class WorstLoss {
  private WorstLoss() {}

  static BitSet of(Shape shape) {
    Code code = shape.planner().code();
    BitSet worst = new BitSet();
    for (int size = shape.parityBlocks(); worst.isEmpty(); size--) {
      long most = 0;
      for (BitSet lost : Subsets.ofSize(shape.blocks(), size)) {
        if (Recoverability.isRecoverable(code, lost)) {
          long terms = terms(shape.planner().plan(Request.repair(code, lost)).orElseThrow());
          if (terms > most) {
            most = terms;
            worst = (BitSet) lost.clone();
          }
        }
      }
    }
    return worst;
  }

  private static long terms(Plan plan) {
    return plan.schedule().rows().stream().mapToLong(Schedule.Row::size).sum();
  }
}
