// A large feed for the benchmarks. The same count always gives the same text.
const WORDS = `the of and to in a for on with that from by at new council river library budget station harbour
  report season market winter bridge school garden museum railway evening plans opens returns after before residents
  workshop archive festival repairs timetable volunteers measured quietly northern second public local early`.split(
  /\s+/,
);
const ACCENTED = ['café', 'Zürich', 'São Paulo', 'naïve', '“quoted”', 'it’s', '—', '東京', 'Москва'];
const AUTHORS = ['News desk', 'Culture desk', 'Rédaction', 'Science desk', 'Sports desk'];
const CATEGORIES = ['News', 'Culture', 'Science', 'Transport', 'Food &amp; drink', 'Opinion', 'Économie'];

const escapeXML = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

/** An RSS 2.0 document of about 1.1 kB an item: HTML both escaped and in CDATA, entities and some non-ASCII text. */
export function generateFeed(itemCount) {
  let state = 1;
  const pick = (choices) => {
    state = (state * 48271) % 2147483647;
    return choices[state % choices.length];
  };
  const words = (count) => Array.from({ length: count }, () => pick(WORDS)).join(' ');

  function item(number) {
    const link = `https://news.example.org/stories/${number}/${words(3).replaceAll(' ', '-')}`;
    const html =
      `<p>${words(30)} ${pick(ACCENTED)} <strong>${words(3)}</strong> &amp; ${words(20)}.</p>` +
      `<p>${words(28)} <a href="${link}?from=feed&amp;part=2">${words(3)}</a>&hellip;</p>`;
    const enclosure = `<enclosure url="https://media.example.org/${number}.mp3" type="audio/mpeg" length="${4e6 + number}"/>`;
    return `    <item>
      <title>Story ${number}: ${words(4)} ${number % 4 === 0 ? '&amp;' : pick(ACCENTED)} ${words(2)}</title>
      <link>${link}</link>
      <guid isPermaLink="false">story-${number}</guid>
      <pubDate>${new Date(Date.UTC(2026, 0, 1) - number * 1_801_000).toUTCString()}</pubDate>
      <dc:creator>${pick(AUTHORS)}</dc:creator>
      <category>${CATEGORIES[number % 3]}</category>
      <category>${pick(CATEGORIES.slice(3))}</category>
      <description>${number % 2 === 0 ? `<![CDATA[${html}]]>` : escapeXML(html)}</description>${number % 10 === 0 ? `\n      ${enclosure}` : ''}
    </item>
`;
  }

  return `<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:atom="http://www.w3.org/2005/Atom">
  <channel>
    <title>Example News</title>
    <link>https://news.example.org/</link>
    <atom:link href="https://news.example.org/feed.xml" rel="self" type="application/rss+xml"/>
    <description>Generated stories for measuring.</description>
    <language>en</language>
${Array.from({ length: itemCount }, (_, index) => item(index + 1)).join('')}  </channel>
</rss>
`;
}
