package io.ecmend.plan;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;

/** Remembers the most recently used results of a pure function. Safe for many threads. */
final class BoundedCache<K, V> {
  private final int capacity;
  private final Function<K, V> function;
  private final Map<K, V> entries = new LinkedHashMap<>(16, 0.75f, true);

  BoundedCache(int capacity, Function<K, V> function) {
    this.capacity = capacity;
    this.function = function;
  }

  V get(K key) {
    synchronized (entries) {
      V known = entries.get(key);
      if (known != null) {
        return known;
      }
    }
    // Outside the lock: one slow computation must not hold up the threads that would hit.
    V value = function.apply(key);
    synchronized (entries) {
      entries.put(key, value);
      if (entries.size() > capacity) {
        entries.remove(entries.keySet().iterator().next());
      }
    }
    return value;
  }
}
