// Each peer is compiled once, with its own options for speed, and shares one prepared statement.
import { load } from 'cheerio';
import { Eta } from 'eta';
import Handlebars from 'handlebars';
import pug from 'pug';
import sanitizeHtml from 'sanitize-html';
import { SQL } from './rows.mjs';

const COLUMNS = ['title', 'link', 'author', 'summary'];
const byName = (index) => `r.${COLUMNS[index]}`;
const byIndex = (index) => `r[${index}]`;

function compileEta(field, raw) {
  const eta = new Eta({ autoTrim: false });
  const compiled = eta.compile(
    `<% for (const r of it.rows) { %><article><h2><a class="title" href="<%= ${field(1)} %>"><%= ${field(0)} %></a></h2>` +
      `<p class="author"><%= ${field(2)} %></p><div class="summary">` +
      `${raw ? `<%~ it.clean(${field(3)}) %>` : `<%= ${field(3)} %>`}</div></article><% } %>`,
  );
  return (data) => eta.render(compiled, data);
}

export const etaForArrays = () => compileEta(byIndex);

function compilePug(field, raw) {
  const source = `
- for (const r of self.rows)
  article
    h2: a.title(href=${field(1)})= ${field(0)}
    p.author= ${field(2)}
    .summary${raw ? `!= self.clean(${field(3)})` : `= ${field(3)}`}`;
  return pug.compile(source, { self: true, compileDebug: false, doctype: 'html' });
}

const handlebars = Handlebars.compile(
  '{{#each rows}}<article><h2><a class="title" href="{{link}}">{{title}}</a></h2><p class="author">{{author}}</p>' +
    '<div class="summary">{{summary}}</div></article>{{/each}}',
  { data: false, knownHelpersOnly: true, assumeObjects: true },
);

/** Eta and Pug, each given rows as objects and as arrays, which better-sqlite3 reads faster. `clean` makes summary HTML. */
export function stringTemplates(db, { head = '', tail = '', clean } = {}) {
  const objects = db.prepare(SQL);
  const arrays = db.prepare(SQL).raw();
  const bytes = (render, statement) => () => Buffer.from(head + render({ rows: statement.all(), clean }) + tail);
  return {
    'Eta, rows as objects': bytes(compileEta(byName, clean), objects),
    'Eta, rows as arrays': bytes(compileEta(byIndex, clean), arrays),
    'Pug, rows as objects': bytes(compilePug(byName, clean), objects),
    'Pug, rows as arrays': bytes(compilePug(byIndex, clean), arrays),
    ...(clean ? {} : { Handlebars: bytes(handlebars, objects) }),
  };
}

export const sanitizeEachTime = (html) => sanitizeHtml(html);

export function sanitizeWithCache() {
  const known = new Map();
  return (html) => known.get(html) ?? known.set(html, sanitizeHtml(html)).get(html);
}

/** cheerio clones one parsed row and fills it. Children are reached by position, which is quicker than a selector. */
export function cheerioPage(db, stub) {
  const statement = db.prepare(SQL).raw();
  return () => {
    const $ = load(stub);
    const model = $(
      '<article><h2><a class="title"></a></h2><p class="author"></p><div class="summary"></div></article>',
    );
    const articles = statement.all().map(([title, link, author, summary]) => {
      const [article] = model.clone();
      const [heading, byline, text] = article.children;
      $(heading.children[0]).attr('href', link).text(title);
      $(byline).text(author);
      $(text).text(summary);
      return article;
    });
    $('body').append(articles);
    return Buffer.from($.html());
  };
}
