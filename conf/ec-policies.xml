<?xml version="1.0" encoding="UTF-8"?>
<!-- Every policy that ecmend ships, for the addPolicies command of "hdfs ec". -->
<configuration>
  <layoutversion>1</layoutversion>
  <schemas>
    <schema id="hashtag9-6-3"><codec>hashtag9</codec><k>6</k><m>3</m></schema>
    <schema id="hashtag6-6-3"><codec>hashtag6</codec><k>6</k><m>3</m></schema>
    <schema id="hashtag3-6-3"><codec>hashtag3</codec><k>6</k><m>3</m></schema>
    <schema id="hashtag2-10-4"><codec>hashtag2</codec><k>10</k><m>4</m></schema>
    <schema id="hashtag4-10-4"><codec>hashtag4</codec><k>10</k><m>4</m></schema>
    <schema id="hashtag16-10-4"><codec>hashtag16</codec><k>10</k><m>4</m></schema>
    <schema id="hashtag16-12-4"><codec>hashtag16</codec><k>12</k><m>4</m></schema>
    <schema id="hashtag64-10-4"><codec>hashtag64</codec><k>10</k><m>4</m></schema>
    <schema id="piggyback-6-3"><codec>piggyback</codec><k>6</k><m>3</m></schema>
    <schema id="piggyback-10-4"><codec>piggyback</codec><k>10</k><m>4</m></schema>
    <schema id="piggyback-rsr2-10-4"><codec>piggyback-rsr2</codec><k>10</k><m>4</m></schema>
    <schema id="pyramid-6-4"><codec>pyramid</codec><k>6</k><m>4</m></schema>
    <schema id="gpyramid-6-4"><codec>gpyramid</codec><k>6</k><m>4</m></schema>
    <schema id="gpyramid-12-4"><codec>gpyramid</codec><k>12</k><m>4</m></schema>
    <schema id="twoclass-5-5"><codec>twoclass</codec><k>5</k><m>5</m></schema>
    <schema id="twoclass2-4-3"><codec>twoclass2</codec><k>4</k><m>3</m></schema>
    <schema id="xorlrc1-6-5"><codec>xorlrc1</codec><k>6</k><m>5</m></schema>
    <schema id="xorlrc2-8-7"><codec>xorlrc2</codec><k>8</k><m>7</m></schema>
    <schema id="less3-6-3"><codec>less3</codec><k>6</k><m>3</m></schema>
    <schema id="less4-10-4"><codec>less4</codec><k>10</k><m>4</m></schema>
    <schema id="clay8-3-2"><codec>clay8</codec><k>3</k><m>2</m></schema>
    <schema id="clay9-6-3"><codec>clay9</codec><k>6</k><m>3</m></schema>
    <schema id="clay27-6-3"><codec>clay27</codec><k>6</k><m>3</m></schema>
    <schema id="clay16-10-4"><codec>clay16</codec><k>10</k><m>4</m></schema>
    <schema id="clay64-10-4"><codec>clay64</codec><k>10</k><m>4</m></schema>
  </schemas>
  <policies>
    <policy><schema>hashtag9-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag6-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag3-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag2-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag4-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag16-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag16-12-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>hashtag64-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>piggyback-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>piggyback-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>piggyback-rsr2-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>pyramid-6-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>gpyramid-6-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>gpyramid-12-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>twoclass-5-5</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>twoclass2-4-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>xorlrc1-6-5</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>xorlrc2-8-7</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>less3-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>less3-6-3</schema><cellsize>4194304</cellsize></policy>
    <policy><schema>less4-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>less4-10-4</schema><cellsize>4194304</cellsize></policy>
    <policy><schema>clay8-3-2</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay8-3-2</schema><cellsize>4194304</cellsize></policy>
    <policy><schema>clay9-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay27-6-3</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay27-6-3</schema><cellsize>4194304</cellsize></policy>
    <policy><schema>clay16-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay64-10-4</schema><cellsize>1048576</cellsize></policy>
    <policy><schema>clay64-10-4</schema><cellsize>4194304</cellsize></policy>
  </policies>
</configuration>
