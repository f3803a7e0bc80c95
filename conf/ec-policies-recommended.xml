<?xml version="1.0" encoding="UTF-8"?>
<!-- One policy for each of Hadoop's shapes, for the addPolicies command of "hdfs ec". -->
<configuration>
  <layoutversion>1</layoutversion>
  <schemas>
    <schema id="clay8-3-2"><codec>clay8</codec><k>3</k><m>2</m></schema>
    <schema id="clay27-6-3"><codec>clay27</codec><k>6</k><m>3</m></schema>
    <schema id="clay64-10-4"><codec>clay64</codec><k>10</k><m>4</m></schema>
  </schemas>
  <policies>
    <policy><schema>clay8-3-2</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay27-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay64-10-4</schema><cellsize>1048576</cellsize></policy>
  </policies>
</configuration>
