# shellcheck shell=bash
# Part of cluster.sh: writes the cluster's configuration folder and its hosts file.

# Writes a Hadoop configuration from files to include and KEY=VALUE words. Later ones win.
configuration() {
  local word
  echo '<configuration xmlns:xi="http://www.w3.org/2001/XInclude">'
  for word in "$@"; do
    if [[ $word == *=* ]]; then
      echo "<property><name>${word%%=*}</name><value><![CDATA[${word#*=}]]></value></property>"
    else
      echo "<xi:include href=\"$word\"/>"
    fi
  done
  echo '</configuration>'
}

write_configuration() {
  local host
  {
    echo "127.0.0.1 localhost $(uname -n)"
    for host in $(daemons); do echo "$(address "$host") $host"; done
  } >"$dir/hosts"
  cp "$site" "$dir/conf/ecmend-site.xml"
  configuration "fs.defaultFS=hdfs://$(address nn):0" >"$dir/conf/core-site.xml"
  # Short intervals keep the waits short; they have no part in how fast a DataNode rebuilds.
  configuration ecmend-site.xml \
    "hadoop.tmp.dir=\${ecmend.daemon.dir}" \
    "hadoop.http.temp.dir=\${ecmend.daemon.dir}/http" \
    "dfs.namenode.http-address=$(address nn):0" \
    "dfs.namenode.secondary.http-address=$(address nn):0" \
    dfs.heartbeat.interval=1s \
    dfs.namenode.redundancy.interval.seconds=1s \
    dfs.namenode.heartbeat.recheck-interval=500 \
    dfs.namenode.redundancy.considerLoad=false \
    dfs.datanode.scan.period.hours=-1 \
    "$@" >"$dir/conf/hdfs-site.xml"
  echo '*.period=1' >"$dir/conf/hadoop-metrics2.properties"
  cat >"$dir/conf/log4j.properties" <<'END'
log4j.rootLogger=INFO,out
log4j.appender.out=org.apache.log4j.ConsoleAppender
log4j.appender.out.target=System.err
log4j.appender.out.threshold=${ecmend.log.level}
log4j.appender.out.layout=org.apache.log4j.PatternLayout
log4j.appender.out.layout.ConversionPattern=%d{ISO8601} %p %c{1}: %m%n
# Lists the sources of each repair that the NameNode orders.
log4j.logger.org.apache.hadoop.hdfs.server.blockmanagement.BlockManager=DEBUG
END
}
