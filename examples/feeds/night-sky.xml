<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="en">
  <title>The Back-Step Observer</title>
  <subtitle>A fictional column about the real night sky.</subtitle>
  <link href="https://sky.example.org/"/>
  <id>https://sky.example.org/</id>
  <updated>2026-12-18T17:00:00Z</updated>
  <entry>
    <title>Making use of the longest night</title>
    <link href="https://sky.example.org/solstice"/>
    <id>https://sky.example.org/solstice</id>
    <published>2026-12-18T17:00:00Z</published>
    <updated>2026-12-18T17:00:00Z</updated>
    <author><name>Sky Desk</name></author>
    <category term="Seasons"/>
    <category term="Stars"/>
    <summary>The solstice is nearly here. Dark comes before supper, and Orion is up by the time the plates are dry.</summary>
    <content type="html"><![CDATA[
      <p>From middle northern latitudes the Sun now takes its lowest, shortest path. The earliest sunset is already behind us, though the mornings go on darkening into January.</p>
      <p>Follow Orion’s belt down to Sirius, and up to Aldebaran and the Pleiades. One straight line gives you half the winter sky.</p>
    ]]></content>
  </entry>
  <entry>
    <title>Counting Geminids from a deckchair</title>
    <link href="https://sky.example.org/geminids"/>
    <id>https://sky.example.org/geminids</id>
    <published>2026-12-14T06:30:00Z</published>
    <updated>2026-12-14T06:30:00Z</updated>
    <author><name>Meteor Desk</name></author>
    <category term="Meteors"/>
    <summary>No telescope, no chart, and no need to face Gemini. Lie back and take in as much sky as you can.</summary>
    <content type="html"><![CDATA[
      <p>The Geminids are grit from the asteroid Phaethon. They are slower than most meteors, often bright, and start early enough in the evening for children.</p>
      <ul>
        <li>A chair that leans back</li>
        <li>One more blanket than seems sensible</li>
        <li>A red torch</li>
        <li>Twenty minutes without looking at a screen</li>
      </ul>
    ]]></content>
  </entry>
  <entry xml:lang="ar">
    <title>أسماء عربية في سماء الشتاء</title>
    <link href="https://sky.example.org/star-names"/>
    <id>https://sky.example.org/star-names</id>
    <published>2026-12-09T18:00:00Z</published>
    <updated>2026-12-09T18:00:00Z</updated>
    <author><name>مكتب السماء</name></author>
    <category term="Stars"/>
    <category term="العربية"/>
    <summary>كثير من نجوم الشتاء اللامعة ما زال يحمل أسماء عربية، من الدبران إلى رجل الجبار.</summary>
    <content type="html"><![CDATA[
      <p lang="ar" dir="rtl">انظر إلى الشرق بعد الغروب تجد الثريا، وهي عنقود صغير من النجوم. يطلع بعدها نجم برتقالي اسمه الدبران، وقد سُمّي بذلك لأنه يتبعها في السماء.</p>
      <p lang="ar" dir="rtl">وبعد ساعتين تقريبًا تظهر كوكبة الجبار، وفي أسفلها نجم أبيض مائل إلى الزرقة هو رجل الجبار، ومنه جاء الاسم <bdi lang="en">Rigel</bdi>.</p>
    ]]></content>
  </entry>
  <entry>
    <title>Six bright stars and how far away they are</title>
    <link href="https://sky.example.org/winter-hexagon"/>
    <id>https://sky.example.org/winter-hexagon</id>
    <published>2026-11-30T19:10:00Z</published>
    <updated>2026-11-30T19:10:00Z</updated>
    <author><name>Sky Desk</name></author>
    <category term="Stars"/>
    <summary>The Winter Hexagon looks flat, but one of its corners is a hundred times farther off than another.</summary>
    <content type="html"><![CDATA[
      <p>Start at Sirius, the brightest, and go clockwise.</p>
      <table>
        <thead><tr><th>Star</th><th>Constellation</th><th>Light-years, roughly</th></tr></thead>
        <tbody>
          <tr><td>Sirius</td><td>Canis Major</td><td>9</td></tr>
          <tr><td>Procyon</td><td>Canis Minor</td><td>11</td></tr>
          <tr><td>Pollux</td><td>Gemini</td><td>34</td></tr>
          <tr><td>Capella</td><td>Auriga</td><td>43</td></tr>
          <tr><td>Aldebaran</td><td>Taurus</td><td>65</td></tr>
          <tr><td>Rigel</td><td>Orion</td><td>860</td></tr>
        </tbody>
      </table>
    ]]></content>
  </entry>
  <entry>
    <title>The Moon is best at its edge</title>
    <link href="https://sky.example.org/terminator"/>
    <id>https://sky.example.org/terminator</id>
    <published>2026-11-21T18:30:00Z</published>
    <updated>2026-11-21T18:30:00Z</updated>
    <author><name>Moon Desk</name></author>
    <category term="Moon"/>
    <category term="Binoculars"/>
    <summary>Along the line between lunar day and night, every crater casts a shadow.</summary>
    <content type="html"><![CDATA[
      <p>A full Moon is lit from straight ahead and looks as flat as a plate. A few days earlier, the low Sun picks out rims, peaks and long valleys.</p>
      <p>Rest your binoculars on a wall and sketch one crater. Look again the next night, and it will seem another place.</p>
    ]]></content>
  </entry>
  <entry>
    <title>Finding Andromeda by looking away</title>
    <link href="https://sky.example.org/andromeda"/>
    <id>https://sky.example.org/andromeda</id>
    <published>2026-11-09T20:00:00Z</published>
    <updated>2026-11-09T20:00:00Z</updated>
    <author><name>Sky Desk</name></author>
    <category term="Galaxies"/>
    <category term="Binoculars"/>
    <summary>A faint smudge, two and a half million years old, shows best from the corner of your eye.</summary>
    <content type="html"><![CDATA[
      <p>The deeper V of Cassiopeia points towards it. Look a little to one side of the spot, so that its light falls on the part of the eye that works best in the dark.</p>
      <p>What you see is only the bright core. The whole galaxy spans about six full Moons.</p>
    ]]></content>
  </entry>
  <entry>
    <title>How many Pleiades can you see?</title>
    <link href="https://sky.example.org/pleiades"/>
    <id>https://sky.example.org/pleiades</id>
    <published>2026-11-04T18:45:00Z</published>
    <updated>2026-11-04T18:45:00Z</updated>
    <author><name>Sky Desk</name></author>
    <category term="Stars"/>
    <category term="Binoculars"/>
    <summary>Most people count six. Binoculars turn them into dozens.</summary>
    <content type="html"><![CDATA[
      <p>The cluster rises in the early evening now, and looks like a tiny, misty ladle. It is too wide for most telescopes, so this is a night when the cheapest instrument wins.</p>
    ]]></content>
  </entry>
</feed>
