# shellcheck shell=bash
# Puts ecmend on the class path of every Hadoop daemon and command, beside the HDFS jars.
#
# Link this file into $HADOOP_CONF_DIR/shellprofile.d. If you copy it there instead, set
# ECMEND_HOME in hadoop-env.sh.

hadoop_add_profile ecmend

_ecmend_hadoop_classpath() {
  local home=${ECMEND_HOME:-$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")}
  local jars=("$home"/lib/ecmend-*.jar)
  if [[ -f ${jars[0]} ]]; then
    hadoop_add_classpath "${jars[0]}"
  else
    hadoop_error "WARNING: $home/lib holds no ecmend jar; set ECMEND_HOME in hadoop-env.sh."
  fi
}
