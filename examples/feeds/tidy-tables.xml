<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="en">
  <title>Tidy Tables</title>
  <subtitle>A made-up blog on the craft of small databases.</subtitle>
  <link href="https://tables.example.net/"/>
  <id>https://tables.example.net/</id>
  <updated>2026-12-18T13:15:00Z</updated>
  <entry>
    <title>Running totals with a window function</title>
    <link href="https://tables.example.net/running-totals"/>
    <id>https://tables.example.net/running-totals</id>
    <published>2026-12-18T13:15:00Z</published>
    <updated>2026-12-18T13:15:00Z</updated>
    <author><name>Query Desk</name></author>
    <category term="SQL"/>
    <category term="SQLite"/>
    <summary>Keep every row and still see the sum so far, with no self-join and no loop.</summary>
    <content type="html"><![CDATA[<p><code>GROUP BY</code> folds rows together. A window leaves them as they are, and lets each one look at its neighbours.</p>
<pre><code>SELECT day, metres,
       sum(metres) OVER (ORDER BY day) AS so_far
FROM weaving
ORDER BY day;</code></pre>
<p>Rows that tie on <code>day</code> get the same total. Add <code>ROWS UNBOUNDED PRECEDING</code> to count them one at a time.</p>]]></content>
  </entry>
  <entry>
    <title>NULL is not equal to anything</title>
    <link href="https://tables.example.net/null"/>
    <id>https://tables.example.net/null</id>
    <published>2026-12-11T12:00:00Z</published>
    <updated>2026-12-11T12:00:00Z</updated>
    <author><name>Query Desk</name></author>
    <category term="SQL"/>
    <summary>Not even to itself, which is why that NOT IN returned no rows.</summary>
    <content type="html"><![CDATA[
      <p>A comparison with NULL is neither true nor false, and <code>WHERE</code> keeps only what is true.</p>
      <table>
        <thead><tr><th>Expression</th><th>Result</th></tr></thead>
        <tbody>
          <tr><td><code>NULL = NULL</code></td><td>NULL</td></tr>
          <tr><td><code>NULL IS NULL</code></td><td>true</td></tr>
          <tr><td><code>1 NOT IN (2, NULL)</code></td><td>NULL</td></tr>
        </tbody>
      </table>
      <p>When a subquery may hold a NULL, write <code>NOT EXISTS</code>.</p>
    ]]></content>
  </entry>
  <entry>
    <title>An index is a sorted list</title>
    <link href="https://tables.example.net/index-order"/>
    <id>https://tables.example.net/index-order</id>
    <published>2026-12-04T12:30:00Z</published>
    <updated>2026-12-04T12:30:00Z</updated>
    <author><name>Index Desk</name></author>
    <category term="Indexes"/>
    <category term="Performance"/>
    <summary>Put the column that you match first, and the column that you sort by second.</summary>
    <content type="html"><![CDATA[<p>A telephone book finds a surname quickly, and gives you its first names in order for nothing. An index on two columns works in the same way.</p>
<pre><code>CREATE INDEX order_by_customer
  ON orders (customer_id, placed_at);</code></pre>
<p>One customer’s latest orders now lie side by side, and the sort vanishes from the query plan.</p>]]></content>
  </entry>
  <entry>
    <title>Turning pages without OFFSET</title>
    <link href="https://tables.example.net/keyset-pages"/>
    <id>https://tables.example.net/keyset-pages</id>
    <published>2026-11-27T12:00:00Z</published>
    <updated>2026-11-27T12:00:00Z</updated>
    <author><name>Index Desk</name></author>
    <category term="SQL"/>
    <category term="Performance"/>
    <summary>Remember where the last page ended, and page 500 costs the same as page 1.</summary>
    <content type="html"><![CDATA[<p><code>OFFSET</code> reads every row that it skips. A bookmark lets the index go straight to the place.</p>
<pre><code>SELECT id, title, published FROM post
WHERE (published, id) &lt; (:published, :id)
ORDER BY published DESC, id DESC
LIMIT 20;</code></pre>
<p>The <code>id</code> breaks ties, so that no row shows twice.</p>]]></content>
  </entry>
  <entry>
    <title>Ten thousand inserts, one transaction</title>
    <link href="https://tables.example.net/one-transaction"/>
    <id>https://tables.example.net/one-transaction</id>
    <published>2026-11-20T15:40:00Z</published>
    <updated>2026-11-20T15:40:00Z</updated>
    <author><name>Storage Desk</name></author>
    <category term="SQLite"/>
    <category term="Performance"/>
    <summary>Most of a slow import is spent waiting for the disk to promise, over and over.</summary>
    <content type="html"><![CDATA[
      <p>Outside a transaction, every statement is its own commit. Put <code>BEGIN</code> before the loop and <code>COMMIT</code> after it, and the disk is asked once.</p>
      <p>Better still, a failure halfway leaves nothing to clean up.</p>
    ]]></content>
  </entry>
  <entry>
    <title>Let the table say no</title>
    <link href="https://tables.example.net/constraints"/>
    <id>https://tables.example.net/constraints</id>
    <published>2026-11-13T12:00:00Z</published>
    <updated>2026-11-13T12:00:00Z</updated>
    <author><name>Schema Desk</name></author>
    <category term="Schema"/>
    <category term="SQL"/>
    <summary>A constraint is a check that no script, however hurried, can forget.</summary>
    <content type="html"><![CDATA[<p>Programs come and go, and the rows stay. Keep the rules where the rows are.</p>
<pre><code>CREATE TABLE skein (
  id     INTEGER PRIMARY KEY,
  colour TEXT NOT NULL,
  grams  INTEGER NOT NULL CHECK (grams &gt; 0)
);</code></pre>]]></content>
  </entry>
  <entry>
    <title>A backup is a restore you have tried</title>
    <link href="https://tables.example.net/restore"/>
    <id>https://tables.example.net/restore</id>
    <published>2026-11-06T12:00:00Z</published>
    <updated>2026-11-06T12:00:00Z</updated>
    <author><name>Storage Desk</name></author>
    <category term="SQLite"/>
    <category term="Backups"/>
    <summary>Copying a live database file can catch it halfway through a write. Ask the database for the copy.</summary>
    <content type="html"><![CDATA[
      <p>In SQLite, <code>VACUUM INTO</code> writes a consistent copy while others go on reading. Then comes the part that people skip.</p>
      <ol>
        <li>Open the copy on another machine.</li>
        <li>Run <code>PRAGMA integrity_check</code>.</li>
        <li>Look for something that you added yesterday.</li>
      </ol>
    ]]></content>
  </entry>
</feed>
