<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0"
     xmlns:content="http://purl.org/rss/1.0/modules/content/"
     xmlns:dc="http://purl.org/dc/elements/1.1/">
  <channel>
    <title>Notes from the Loom</title>
    <link>https://loom.example.com/</link>
    <description>Field notes from an imaginary weaving shed.</description>
    <language>en</language>
    <item>
      <title>A twill for the shortest days</title>
      <link>https://loom.example.com/notes/twill</link>
      <guid>https://loom.example.com/notes/twill</guid>
      <pubDate>Fri, 18 Dec 2026 09:30:00 GMT</pubDate>
      <dc:creator>Loom Desk</dc:creator>
      <category>Weaving</category>
      <category>Patterns</category>
      <description>Four shafts, two greys and one thread of marigold: a scarf that can be woven in a weekend.</description>
      <content:encoded><![CDATA[
        <p>A 2/2 twill sends each pick over two ends and under two, and steps sideways by one on every row. The step makes the diagonal, and the diagonal makes the cloth drape.</p>
        <table>
          <thead><tr><th>Pick</th><th>Shafts raised</th></tr></thead>
          <tbody>
            <tr><td>1</td><td>1 and 2</td></tr>
            <tr><td>2</td><td>2 and 3</td></tr>
            <tr><td>3</td><td>3 and 4</td></tr>
            <tr><td>4</td><td>4 and 1</td></tr>
          </tbody>
        </table>
        <p>Add a floating selvedge on each side, or the outermost thread will miss the weft and wander off on its own.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>Warp &amp; weft: how much yarn to buy</title>
      <link>https://loom.example.com/notes/warp-and-weft</link>
      <guid>https://loom.example.com/notes/warp-and-weft</guid>
      <pubDate>Mon, 14 Dec 2026 10:00:00 GMT</pubDate>
      <dc:creator>Yarn Desk</dc:creator>
      <category>Weaving</category>
      <category>Yarn</category>
      <description>The sum takes two minutes, and saves finding out that the dye lot has sold out.</description>
      <content:encoded><![CDATA[<p>Start with the finished length. Add a tenth for take-up, a tenth for shrinkage, and whatever your loom wastes at both ends.</p>
<pre><code>warp length = 180 cm × 1.2 + 60 cm = 276 cm
ends        = 30 cm × 5 per cm     = 150
warp yarn   = 150 × 2.76 m         = 414 m</code></pre>
<p>A balanced cloth needs a little less weft than warp. Buy the same amount and keep the rest for mending.</p>]]></content:encoded>
    </item>
    <item>
      <title>What the walnut hulls gave us</title>
      <link>https://loom.example.com/notes/walnut</link>
      <guid>https://loom.example.com/notes/walnut</guid>
      <pubDate>Wed, 09 Dec 2026 08:15:00 GMT</pubDate>
      <dc:creator>Dye Desk</dc:creator>
      <category>Dyeing</category>
      <category>Wool</category>
      <description>One bucket of windfalls made five browns, from strong coffee down to oatmeal.</description>
      <content:encoded><![CDATA[
        <p>Walnut needs no mordant, which makes it a kind first dye. We soaked the hulls for a week, simmered them for an hour, and put five skeins through the same pot, one after another.</p>
        <p>The fourth skein is everyone’s favourite. Wear gloves: hands take the colour quite as well as wool does.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>Mending a broken warp thread</title>
      <link>https://loom.example.com/notes/broken-thread</link>
      <guid>https://loom.example.com/notes/broken-thread</guid>
      <pubDate>Wed, 02 Dec 2026 09:00:00 GMT</pubDate>
      <dc:creator>Loom Desk</dc:creator>
      <category>Weaving</category>
      <category>Repairs</category>
      <description>It sounds like a disaster and takes five minutes. You need a pin, a length of yarn and a small weight.</description>
      <content:encoded><![CDATA[
        <p>A snapped end is easiest to mend at once, while you can still see where it ran.</p>
        <ol>
          <li>Pin a new length of yarn into the cloth, a few picks below the break.</li>
          <li>Pass it through the same dent and the same heddle.</li>
          <li>Hang it over the back beam with a weight, and weave on.</li>
          <li>Darn in the tails when the cloth is off the loom.</li>
        </ol>
      ]]></content:encoded>
    </item>
    <item>
      <title>Leave your selvedges alone</title>
      <link>https://loom.example.com/notes/selvedges</link>
      <guid>https://loom.example.com/notes/selvedges</guid>
      <pubDate>Tue, 24 Nov 2026 11:20:00 GMT</pubDate>
      <dc:creator>Loom Desk</dc:creator>
      <category>Weaving</category>
      <category>Technique</category>
      <description>Tidy edges come from a well-wound bobbin and a steady rhythm, and hardly ever from pinching.</description>
      <content:encoded><![CDATA[
        <p>Lay the weft in at a slant, so that it has the length to travel over and under. If it lies straight, it borrows that length from the edges and the cloth draws in.</p>
        <blockquote><p>Throw, beat, change. Look at the edges tomorrow.</p></blockquote>
        <p>That is chalked on the beam above our oldest loom.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>It isn’t cloth until it’s washed</title>
      <link>https://loom.example.com/notes/wet-finishing</link>
      <guid>https://loom.example.com/notes/wet-finishing</guid>
      <pubDate>Mon, 16 Nov 2026 09:45:00 GMT</pubDate>
      <dc:creator>Finishing Desk</dc:creator>
      <category>Wool</category>
      <category>Technique</category>
      <description>Fresh from the loom, wool looks like a window screen. Ten minutes in warm water closes the gaps.</description>
      <content:encoded><![CDATA[
        <p>Washing takes out the spinning oil and lets each thread bloom into its neighbours. Work the cloth gently, and check it every minute: fulling goes only one way.</p>
        <p>Roll it in a towel, dry it flat, and measure it. The shrinkage belongs in your notebook for next time.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>Linen likes a damp morning</title>
      <link>https://loom.example.com/notes/linen</link>
      <guid>https://loom.example.com/notes/linen</guid>
      <pubDate>Mon, 09 Nov 2026 14:00:00 GMT</pubDate>
      <dc:creator>Yarn Desk</dc:creator>
      <category>Yarn</category>
      <category>Linen</category>
      <description>Flax is stronger wet than dry, so the plant mister has moved in beside the loom.</description>
      <content:encoded><![CDATA[
        <p>Linen has almost no stretch, and remembers every unevenness in the beaming. Wind on slowly, with firm paper between the layers.</p>
        <p>When the heating comes on and the edge threads begin to fray, a light misting usually settles them.</p>
      ]]></content:encoded>
    </item>
    <item>
      <title>Begin with a sampler</title>
      <link>https://loom.example.com/notes/sampler</link>
      <guid>https://loom.example.com/notes/sampler</guid>
      <pubDate>Mon, 02 Nov 2026 09:00:00 GMT</pubDate>
      <dc:creator>Loom Desk</dc:creator>
      <category>Weaving</category>
      <category>Patterns</category>
      <description>An extra half metre of warp answers the questions that no table of setts can.</description>
      <content:encoded><![CDATA[
        <p>Weave a hand’s length, cut it off and wash it. Then ask three things.</p>
        <ul>
          <li>Does it bend the way a scarf, a towel or a cushion should?</li>
          <li>Do the colours still differ from across the room?</li>
          <li>Did you enjoy weaving it enough to do two metres more?</li>
        </ul>
      ]]></content:encoded>
    </item>
  </channel>
</rss>
