<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0"
     xmlns:content="http://purl.org/rss/1.0/modules/content/"
     xmlns:dc="http://purl.org/dc/elements/1.1/"
     xmlns:itunes="http://www.itunes.com/dtds/podcast-1.0.dtd">
  <channel>
    <title>Quiet Trades</title>
    <link>https://quiet-trades.example.net/</link>
    <description>A make-believe podcast of the sounds that workshops make.</description>
    <language>en</language>
    <item>
      <title>The bindery</title>
      <link>https://quiet-trades.example.net/episodes/6</link>
      <guid>https://quiet-trades.example.net/episodes/6</guid>
      <pubDate>Thu, 17 Dec 2026 06:00:00 GMT</pubDate>
      <dc:creator>Listening Desk</dc:creator>
      <category>Podcast</category>
      <category>Workshops</category>
      <enclosure url="https://quiet-trades.example.net/audio/6.mp3" type="audio/mpeg" length="25984000"/>
      <itunes:episode>6</itunes:episode>
      <itunes:duration>27:04</itunes:duration>
      <description>Folding, sewing and the slow creak of the press: one notebook from flat sheets to first page.</description>
      <content:encoded><![CDATA[
        <p>Most of bookbinding is waiting for paste to dry, and we have left some of the waiting in.</p>
        <ul>
          <li>00:00 The bone folder</li>
          <li>08:40 Linen thread and beeswax</li>
          <li>19:15 Into the press</li>
        </ul>
      ]]></content:encoded>
    </item>
    <item>
      <title>The clock mender’s shelf</title>
      <link>https://quiet-trades.example.net/episodes/5</link>
      <guid>https://quiet-trades.example.net/episodes/5</guid>
      <pubDate>Thu, 10 Dec 2026 06:00:00 GMT</pubDate>
      <dc:creator>Listening Desk</dc:creator>
      <category>Podcast</category>
      <category>Repairs</category>
      <enclosure url="https://quiet-trades.example.net/audio/5.mp3" type="audio/mpeg" length="23200000"/>
      <itunes:episode>5</itunes:episode>
      <itunes:duration>24:10</itunes:duration>
      <description>Thirty clocks, no two in step, and how to hear the one that is limping.</description>
      <content:encoded><![CDATA[
        <p>A pendulum clock that is in beat ticks evenly. One that is not can often be cured with a folded card under one corner. Stay to the end for noon, which takes four minutes.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>Four in the morning at the bakery</title>
      <link>https://quiet-trades.example.net/episodes/4</link>
      <guid>https://quiet-trades.example.net/episodes/4</guid>
      <pubDate>Thu, 03 Dec 2026 06:00:00 GMT</pubDate>
      <dc:creator>Listening Desk</dc:creator>
      <category>Podcast</category>
      <category>Bread</category>
      <enclosure url="https://quiet-trades.example.net/audio/4.mp3" type="audio/mpeg" length="20992000"/>
      <itunes:episode>4</itunes:episode>
      <itunes:duration>21:52</itunes:duration>
      <description>Loaves crackle as they cool. We put a microphone on the rack and kept still.</description>
      <content:encoded><![CDATA[
        <p>The crust shrinks faster than the crumb, and splits into a thousand fine cracks. Bakers call it singing.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>The potter’s kiln</title>
      <link>https://quiet-trades.example.net/episodes/3</link>
      <guid>https://quiet-trades.example.net/episodes/3</guid>
      <pubDate>Thu, 26 Nov 2026 06:00:00 GMT</pubDate>
      <dc:creator>Listening Desk</dc:creator>
      <category>Podcast</category>
      <category>Workshops</category>
      <enclosure url="https://quiet-trades.example.net/audio/3.mp3" type="audio/mpeg" length="28608000"/>
      <itunes:episode>3</itunes:episode>
      <itunes:duration>29:48</itunes:duration>
      <description>Two days of cooling, and then the small bright pings of glaze meeting the air.</description>
      <content:encoded><![CDATA[
        <p>Nobody opens a kiln early twice. This episode starts with the door still warm and ends with forty bowls on the bench.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>Rain on the boat shed</title>
      <link>https://quiet-trades.example.net/episodes/2</link>
      <guid>https://quiet-trades.example.net/episodes/2</guid>
      <pubDate>Thu, 19 Nov 2026 06:00:00 GMT</pubDate>
      <dc:creator>Listening Desk</dc:creator>
      <category>Podcast</category>
      <category>Workshops</category>
      <enclosure url="https://quiet-trades.example.net/audio/2.mp3" type="audio/mpeg" length="24560000"/>
      <itunes:episode>2</itunes:episode>
      <itunes:duration>25:35</itunes:duration>
      <description>A plank comes out of the steam box, and there is about a minute to bend it.</description>
      <content:encoded><![CDATA[
        <p>Larch, copper nails and a tin roof. The rain was not planned, and turned out to be the best part.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>A room with three looms</title>
      <link>https://quiet-trades.example.net/episodes/1</link>
      <guid>https://quiet-trades.example.net/episodes/1</guid>
      <pubDate>Thu, 12 Nov 2026 06:00:00 GMT</pubDate>
      <dc:creator>Listening Desk</dc:creator>
      <category>Podcast</category>
      <category>Weaving</category>
      <enclosure url="https://quiet-trades.example.net/audio/1.mp3" type="audio/mpeg" length="22320000"/>
      <itunes:episode>1</itunes:episode>
      <itunes:duration>23:15</itunes:duration>
      <description>Shuttle, beater, treadle. With practice you can tell plain weave from twill with your eyes shut.</description>
      <content:encoded><![CDATA[
        <p>We begin in a weaving shed, where each loom keeps its own time. Headphones help: the oldest one is on your left.</p>
      ]]></content:encoded>
    </item>
  </channel>
</rss>
