# shellcheck shell=bash
# Part of cluster.sh: fetches the jars of a Hadoop release with Maven.

hadoop_class_path() {
  local folder=$root/target/hadoop-$1 artifact
  [[ $1 =~ ^[0-9]+(\.[0-9]+)+$ ]] || fail "$1 is not a version of Hadoop, such as 3.3.6"
  if [[ ! -s $folder/classpath ]]; then
    mkdir -p "$folder"
    {
      echo '<project><modelVersion>4.0.0</modelVersion><groupId>io.ecmend</groupId>'
      echo '<artifactId>hadoop</artifactId><version>0</version>'
      # Hadoop's own choice of versions, as in its releases.
      echo '<dependencyManagement><dependencies><dependency><groupId>org.apache.hadoop</groupId>'
      echo "<artifactId>hadoop-project</artifactId><version>$1</version><type>pom</type>"
      echo '<scope>import</scope></dependency></dependencies></dependencyManagement><dependencies>'
      for artifact in hdfs hdfs-client common distcp mapreduce-client-{core,jobclient,app} \
        yarn-server-{nodemanager,resourcemanager,timelineservice}; do
        echo "<dependency><groupId>org.apache.hadoop</groupId><artifactId>hadoop-$artifact</artifactId>"
        echo "<version>$1</version></dependency>"
      done
      # The ResourceManager needs it, and Hadoop's POM gives it to tests alone.
      echo '<dependency><groupId>org.bouncycastle</groupId><artifactId>bcpkix-jdk18on</artifactId>'
      echo '<version>1.82</version><scope>compile</scope></dependency><dependency>'
      echo '<groupId>org.bouncycastle</groupId><artifactId>bcprov-jdk18on</artifactId>'
      echo '<version>1.82</version><scope>compile</scope></dependency></dependencies></project>'
    } >"$folder/pom.xml"
    mvn -B -q -f "$folder/pom.xml" -DincludeScope=runtime -Dmdep.outputFile="$folder/classpath" \
      org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath >&2 ||
      fail "Maven could not fetch Hadoop $1"
  fi
  cat "$folder/classpath"
}
