<?xml version="1.0" encoding="UTF-8"?>
<!-- Once no client or DataNode has ecmend 0.2: the policies for hard disks, for the addPolicies command of "hdfs ec". -->
<configuration>
  <layoutversion>1</layoutversion>
  <schemas>
    <schema id="less3-6-3"><codec>less3</codec><k>6</k><m>3</m></schema>
    <schema id="less4-10-4"><codec>less4</codec><k>10</k><m>4</m></schema>
    <schema id="clay8-3-2"><codec>clay8</codec><k>3</k><m>2</m></schema>
  </schemas>
  <policies>
    <policy><schema>less3-6-3</schema><cellsize>4194304</cellsize></policy>
    <policy><schema>less4-10-4</schema><cellsize>4194304</cellsize></policy>
    <policy><schema>clay8-3-2</schema><cellsize>4194304</cellsize></policy>
  </policies>
</configuration>
