<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xmlns:media="http://search.yahoo.com/mrss/" row-query="site">
  <script type="application/sql" id="site">
    -- Ids must stay the same wherever the site moves, so they hold no address.
    SELECT 'urn:rowloom:reader:' || coalesce((SELECT min(first_seen) FROM channel), 'empty') AS feed_id,
      coalesce((SELECT max(sort_date) FROM item), '1970-01-01T00:00:00Z') AS latest
  </script>
  <script type="application/sql" id="items">
    SELECT 'urn:rowloom:item:' || item.item_id || ':' || item.first_seen AS entry_id, item.link, item.excerpt, item.published,
      coalesce(item.display_title, channel.title, 'Untitled') AS headline, coalesce(item.author, channel.title, 'Unknown') AS byline,
      coalesce(item.updated, item.sort_date) AS changed, coalesce(item.content, item.description) AS body, item.item_id
    FROM item
    LEFT JOIN rowloom_channel AS channel ON channel.channel_id = item.channel_id
    ORDER BY item.sort_date DESC, item.item_id
    LIMIT 50
  </script>
  <script type="application/sql" id="categories">
    SELECT name FROM item_category WHERE item_id = :item_id ORDER BY position
  </script>
  <script type="application/sql" id="enclosures">
    SELECT url, type, length FROM item_enclosure WHERE item_id = :item_id ORDER BY position
  </script>
  <script type="application/sql" id="pictures">
    SELECT url, alt FROM rowloom_image WHERE item_id = :item_id AND url LIKE 'http%' ORDER BY position
  </script>
  <title>The Reader</title>
  <id row-text="feed_id"/>
  <link href="/"/>
  <link rel="self" href="/feed.xml"/>
  <updated row-text="latest"/>
  <entry row-query="items">
    <title row-text="headline">A sample headline</title>
    <id row-text="entry_id"/>
    <link row-if="link" row-attr-href="link"/>
    <link row-if="!link" row-attr-href="/item/{item_id}.html"/>
    <link row-query="enclosures" rel="enclosure" row-attr-href="url" row-attr-type="type" row-attr-length="length"/>
    <author><name row-text="byline"/></author>
    <published row-if="published" row-text="published"/>
    <updated row-text="changed"/>
    <category row-query="categories" row-attr-term="name"/>
    <media:content row-query="pictures" medium="image" row-attr-url="url"><media:description row-if="alt" row-text="alt"/></media:content>
    <summary row-if="excerpt" row-text="excerpt"/>
    <content row-if="body" type="html" row-html="body"/>
  </entry>
</feed>
