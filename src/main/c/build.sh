#!/bin/sh
# Builds libecmend.so for each processor that has a compiler here. Maven runs it.
# Usage: build.sh true|false JAVA_HOME WORK_FOLDER CLASSES_FOLDER
set -eu
enabled=$1 java_home=$2 work=$3 resources=$4/io/ecmend/kernel
sources=$(dirname "$0")

# A library from an earlier build must not reach a jar that should have none.
rm -rf "$resources"/linux-*

skip() {
  echo "ecmend: building without the native kernel: $1. The jar will use the Java kernel."
  exit 0
}

# Usage: build PROCESSOR COMPILER
build() {
  folder=$work/linux-$1
  stamp=$({ "$2" --version && cat "$sources"/*; } | cksum)
  if [ ! -f "$folder/libecmend.so" ] || [ "$stamp" != "$(cat "$folder/stamp" 2>/dev/null)" ]; then
    echo "ecmend: compiling the native kernel for $1 with $2"
    rm -rf "$folder"
    mkdir -p "$folder"
    # With this optimization gcc keeps copies of the AVX2 sums, and runs out of registers.
    tuning=-fno-tree-pre
    "$2" "$tuning" -Werror -E - </dev/null >/dev/null 2>&1 || tuning=
    # jni_md.h is the same for every 64-bit Linux, so the cross compiler can use this JDK's.
    "$2" -std=c11 -O2 ${tuning:+"$tuning"} -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror \
      -shared -fPIC -fvisibility=hidden -fstack-protector-strong -Wl,-z,relro,-z,now,-z,noexecstack \
      -isystem "$java_home/include" -isystem "$java_home/include/linux" \
      -o "$folder/libecmend.so" "$sources"/*.c
    echo "$stamp" >"$folder/stamp"
  fi
  mkdir -p "$resources/linux-$1"
  cp -p "$folder/libecmend.so" "$resources/linux-$1/"
}

# A compiler can be installed without the C library's headers.
can_compile() {
  echo '#include <stdlib.h>' | "$1" -E - >/dev/null 2>&1
}

host=$(uname -m)
compiler=${CC:-gcc}
[ "$enabled" = true ] || skip "-Dnative=$enabled"
case "$(uname -s) $host" in
  "Linux x86_64") other=aarch64 ;;
  "Linux aarch64") other=x86_64 ;;
  *) skip "it is for Linux on x86_64 and aarch64" ;;
esac
can_compile "$compiler" || skip "there is no working C compiler named $compiler"
[ -f "$java_home/include/jni.h" ] || skip "$java_home has no include/jni.h"

build "$host" "$compiler"
if can_compile "$other-linux-gnu-gcc"; then
  build "$other" "$other-linux-gnu-gcc"
else
  echo "ecmend: no working $other-linux-gnu-gcc, so on $other the jar will use the Java kernel."
fi
