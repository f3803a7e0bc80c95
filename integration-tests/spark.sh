#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: spark.sh all
       spark.sh on JAVA_HOME

Has Spark 3.5 and 4.0, in local mode and with the Hadoop that each ships, write a Parquet table under
HASHTAG9-6-3 on a real cluster. Then three DataNodes that hold data blocks are killed, and each
queries its table. Spark comes from Maven, into target/spark.

"on" runs Spark 3.5 against Hadoop 3.3.6, with both on that Java.
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
here=$(dirname "$self")
root=$(dirname "$here")
cluster=$here/cluster.sh
read -ra releases <<<"${SPARK_RELEASES:-2.12:3.5.7 2.13:4.0.2}"
policy=HASHTAG9-6-3-1024k

fetch() {
  mkdir -p "$SPARK_HOME/program"
  cat >"$SPARK_HOME/pom.xml" <<END
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>io.ecmend</groupId><artifactId>spark</artifactId><version>0</version>
  <dependencies><dependency>
    <groupId>org.apache.spark</groupId><artifactId>spark-sql_${1%:*}</artifactId><version>${1#*:}</version>
  </dependency></dependencies>
</project>
END
  mvn -B -q -f "$SPARK_HOME/pom.xml" -DoutputDirectory="$SPARK_HOME/jars" \
    org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies
  javac --release "$([[ $1 == *:3.* ]] && echo 8 || echo 17)" -nowarn -proc:none -cp "$SPARK_HOME/jars/*" -d "$SPARK_HOME/program" "$here/programs/SparkTable.java"
  jar -cf "$SPARK_HOME/program.jar" -C "$SPARK_HOME/program" .
}

submit() {
  local package opens=(-XX:+IgnoreUnrecognizedVMOptions)
  for package in java.lang java.lang.invoke java.io java.net java.nio java.util sun.nio.ch; do
    opens+=("--add-opens=java.base/$package=ALL-UNNAMED")
  done
  (cd "$CLUSTER_DIR" && SPARK_LOCAL_IP=127.0.0.1 "$(<java)" "${opens[@]}" "$HADOOP_CLIENT_OPTS" \
    -cp "$HADOOP_CONF_DIR:$SPARK_HOME/jars/*" org.apache.spark.deploy.SparkSubmit --master 'local[2]' \
    --conf spark.ui.enabled=false --class SparkTable "$SPARK_HOME/program.jar" "$@" \
    >"$SPARK_HOME/$1.log" 2>&1) || { tail -n 40 "$SPARK_HOME/$1.log" >&2 && return 1; }
  grep '^Spark .* done' "$SPARK_HOME/$1.log"
}

inside() {
  local release node
  "$cluster" hdfs ec -enablePolicy -policy $policy >/dev/null
  "$cluster" hdfs dfs -mkdir /tables
  "$cluster" hdfs ec -setPolicy -path /tables -policy $policy >/dev/null
  for release in "${releases[@]}"; do
    SPARK_HOME=$root/target/spark/${release#*:}
    cp "$CLUSTER_DIR/ecmend.jar" "$SPARK_HOME/jars/"
    submit write "/tables/${release#*:}"
  done
  # Each table is one group on all nine nodes. The ids of its blocks rise with their index.
  for node in $(find "$CLUSTER_DIR" -path '*/finalized/*' -name 'blk_*' ! -name '*.meta' -printf '%f %P\n' |
    sort -r | sed -n '1,3s/^[^ ]* dn\([0-9]*\).*/\1/p'); do
    "$cluster" kill "$node"
  done
  for release in "${releases[@]}"; do
    SPARK_HOME=$root/target/spark/${release#*:}
    submit query "/tables/${release#*:}"
    echo "  with $(cd "$SPARK_HOME/jars" && echo hadoop-client-api-*), and without blocks" \
      "$(grep -o 'without block [0-9]*' "$SPARK_HOME/query.log" | cut -d' ' -f3 | sort -u | paste -sd' ')"
  done
}

case ${1:---help} in
--inside) inside ;;
all | on)
  where=()
  if [[ $1 == on ]]; then
    where=(--hadoop 3.3.6 --java "${2:?name the folder of a Java}")
    releases=("${releases[0]}")
    export SPARK_RELEASES=${releases[0]}
  fi
  for release in "${releases[@]}"; do
    SPARK_HOME=$root/target/spark/${release#*:}
    fetch "$release"
  done
  # The killed nodes stay listed, so that each read finds out for itself.
  "$cluster" run --nodes 9 --rate none "${where[@]}" \
    --set dfs.namenode.heartbeat.recheck-interval=300000 -- "$self" --inside
  ;;
*) usage ;;
esac
