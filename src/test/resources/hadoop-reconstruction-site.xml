<?xml version="1.0" encoding="UTF-8"?>
<!-- A default resource for HadoopReconstructionIT alone. -->
<configuration>
  <property>
    <name>dfs.namenode.plugins</name>
    <value>org.apache.hadoop.hdfs.HadoopReconstructionIT$AddPolicy</value>
  </property>
</configuration>
