package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.kernel.Schedule;
import java.util.BitSet;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Makes and caches the plans of one code. Safe for many threads. */
public final class Planner {
  private static final int CACHED_PLANS = 256;

  private final Code code;
  private final @Nullable Planner tail;
  private final BoundedCache<Request, Optional<Plan>> plans;
  private final BoundedCache<BitSet, Schedule> checks;

  /** A planner with an empty cache. */
  public Planner(Code code) {
    this.code = code;
    this.tail = code.subPackets() == 1 ? null : new Planner(code.tail());
    this.plans = new BoundedCache<>(CACHED_PLANS, request -> make(code, request));
    this.checks = new BoundedCache<>(CACHED_PLANS, symbols -> Checks.among(code, symbols));
  }

  /** The code. */
  public Code code() {
    return code;
  }

  /** The planner of {@link Code#tail()}. */
  public Planner tail() {
    return tail == null ? this : tail;
  }

  /**
   * The cheapest plan found, never dearer than a plain full decode. Empty only if the available
   * symbols do not determine the wanted ones.
   */
  public Optional<Plan> plan(Request request) {
    return plans.get(request);
  }

  /**
   * A schedule that reads only these symbols, and whose results are all zero exactly if the symbols
   * can belong to one codeword. Row i writes slot {@code code.symbols() + i}, in buffers that
   * follow those of the code's blocks. The set must not change afterwards.
   */
  public Schedule checks(BitSet symbols) {
    return checks.get(symbols);
  }

  private static Optional<Plan> make(Code code, Request request) {
    return Search.cheapest(code, request)
        .map(found -> new Plan(found, Scheduler.schedule(code, found, request.wanted())));
  }
}
