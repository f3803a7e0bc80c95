<?xml version="1.0" encoding="UTF-8"?>
<!-- A default resource for Hadoop's own tests, which build their configurations themselves. -->
<configuration xmlns:xi="http://www.w3.org/2001/XInclude">
  <xi:include href="conf/ecmend-site.xml"/>
  <property>
    <name>dfs.heartbeat.interval</name>
    <value>1s</value>
  </property>
  <property>
    <name>dfs.namenode.fs-limits.min-block-size</name>
    <value>0</value>
  </property>
  <property>
    <name>dfs.datanode.handler.count</name>
    <value>2</value>
  </property>
</configuration>
