// Random nested data against a model of the rule in docs/reference/templates.md. Every value is unique, so one that shows in
// another's place is seen, and so is a sample.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { connect, qp, template } from '../../../src/rowloom.js';

const KEYS = ['id', 'name', 'note'];

/** What one level of the template shows, and the lists below it. A list may have the name of its own. */
const levels = fc.letrec((tie) => ({
  level: fc.record({
    keys: fc.subarray(KEYS, { minLength: 1 }),
    way: fc.constantFrom('class', 'text', 'dotted'),
    isByClass: fc.boolean(),
    isSingle: fc.boolean(),
    isTree: fc.boolean(),
    below: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('level'), { minLength: 1, maxLength: 2 })),
  }),
})).level;

function named(level, name = '', path = '') {
  const below = level.below.map((inner, at) => {
    const unique = `${path}l${at}`;
    return named(inner, inner.isTree && name && at === 0 ? name : unique, unique);
  });
  return { ...level, name, below };
}

function rowOf(level, pick, counter = { next: 0 }) {
  const row = {};
  for (const key of level.keys) {
    // The top row has all its keys, since a directive that names one that it lacks is an error.
    const how = pick(level.name ? 5 : 4);
    if (how < 4) row[key] = how === 0 ? null : `v${counter.next++}`;
  }
  for (const inner of level.below) {
    const entry = () => (pick(6) === 0 ? null : rowOf(inner, pick, counter));
    if (level.name && pick(5) === 0) continue;
    row[inner.name] = inner.isSingle ? entry() : Array.from({ length: pick(4) }, entry);
  }
  return row;
}

const entriesOf = (value) => [value].flat().filter(Boolean);

/** `rows` are all the rows of this level. Undeclared, a class means nothing unless some row has its key. */
function markupOf(level, rows, isDeclared) {
  const isKnown = (key) => isDeclared || rows.some((row) => key in row);
  const slots = level.keys.map((key) => {
    if (level.way === 'class' && isKnown(key)) return `<b class="${key}">Sample</b>`;
    return `<b row-text="${level.way === 'dotted' && level.name ? `${level.name}.` : ''}${key}">Sample</b>`;
  });
  const lists = level.below.map((inner) => {
    const entries = rows.flatMap((row) => entriesOf(row[inner.name]));
    const isPlain = inner.below.every(({ name }) => name !== inner.name || entries.some((entry) => name in entry));
    const showsKey = entries.some((entry) => inner.keys.some((key) => key in entry));
    const isByClass = inner.isByClass && (isDeclared || (isPlain && showsKey));
    return `<div ${isByClass ? 'class' : 'row-each'}="${inner.name}">[${markupOf(inner, entries, isDeclared)}]</div>`;
  });
  return [...slots, ...lists].join(',');
}

const columnsOf = (level, path = '') => [
  ...level.keys.map((key) => `${path}${key}?`),
  ...level.below.flatMap((inner) => columnsOf(inner, `${path}${inner.name}.`)),
];

function expected(level, stack, isDeclared) {
  const own = stack.at(-1);
  const isOwnOnly = isDeclared || level.way === 'dotted';
  const slots = level.keys.map((key) => (isOwnOnly ? own : stack.findLast((row) => key in row))?.[key] ?? '');
  const lists = level.below.map((inner) =>
    entriesOf(own[inner.name])
      .map((entry) => `[${expected(inner, [...stack, entry], isDeclared)}]`)
      .join(''),
  );
  return [...slots, ...lists].join(',');
}

function withGetters(row, base = class {}) {
  const model = class extends base {};
  for (const [key, value] of Object.entries(row)) Object.defineProperty(model.prototype, key, { get: () => value });
  return new model();
}

class Printable {
  toString() {
    return '[object Model]';
  }
}

const OBJECTS = [
  (row) => row,
  (row) => Object.assign(Object.create(null), row),
  withGetters,
  (row) => withGetters(row, Printable),
  (row) =>
    new (class {
      #row = row;
      toJSON() {
        return this.#row;
      }
    })(),
];
const LISTS = [(list) => list, (list) => list.values(), (list) => ({ [Symbol.iterator]: () => list.values() })];

/** The same data, in the forms that programs have. */
function disguised(value, pick) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return LISTS[pick(LISTS.length)](value.map((entry) => disguised(entry, pick)));
  const row = Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, disguised(inner, pick)]));
  return OBJECTS[pick(OBJECTS.length)](row);
}

const cases = fc
  .record({ shape: levels, isDeclared: fc.boolean(), choices: fc.infiniteStream(fc.nat(59), { noHistory: true }) })
  .map(({ shape, isDeclared, choices }) => {
    const pick = (count) => choices.next().value % count;
    const level = named(shape);
    const counter = { next: 0 };
    const rows = Array.from({ length: 1 + pick(3) }, () => rowOf(level, pick, counter));
    const text = rows.map((row) => expected(level, [row], isDeclared)).join('');
    return { level, rows, isDeclared, text, pick };
  });

const textOf = (markup) => String(markup).replace(/<[^>]*>/g, '');
const optionsOf = ({ level, isDeclared }) => ({ ...(isDeclared && { columns: columnsOf(level) }), onWarning() {} });

it("no render of objects shows a sample in a slot, or one row's value as another's", () => {
  fc.assert(
    fc.property(cases, (one) => {
      const { level, rows, isDeclared, text, pick } = one;
      const made = template(markupOf(level, rows, isDeclared), optionsOf(one));
      expect(textOf(made.render(rows))).toBe(text);
      expect(textOf(made.render(rows.map((row) => disguised(row, pick))))).toBe(text);
      expect(qp('<main></main>', 'main').tplAll(made, rows).text()).toBe(text);
    }),
    { numRuns: fc.readConfigureGlobal().numRuns * 2 },
  );
});

it("nor does a render of a query's JSON", () => {
  const db = connect(':memory:');
  fc.assert(
    fc.property(cases, (one) => {
      const { level, rows, isDeclared, text } = one;
      const columns = Object.keys(rows[0]);
      const select = `SELECT ${columns.map((name) => `value ->> '${name}' AS ${name}`).join(', ')} FROM json_each(?)`;
      // Each row's JSON comes alone, so undeclared, no key is sure to be known.
      const made = template(markupOf(level, isDeclared ? rows : [], isDeclared), optionsOf(one));
      expect(textOf(made.renderQuery(db, select, [JSON.stringify(rows)]))).toBe(text);
    }),
  );
});

it('a plan serves again only for data that it fits', () => {
  fc.assert(
    fc.property(cases, (one) => {
      const { level, rows, isDeclared } = one;
      const markup = markupOf(level, [], isDeclared);
      const made = template(markup, optionsOf(one));
      for (const row of [...rows, ...rows]) expect(textOf(made.render(row))).toBe(expected(level, [row], isDeclared));
    }),
  );
});
