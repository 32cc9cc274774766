// Builds the SELECT behind a table's rows together with the markup that shows them, so that the two cannot disagree.

import { currencyCode } from '../../base/currencies.js';
import { quoteName } from '../../db/traits.js';
import type { ShownColumn } from './fields.js';
import { attribute, text } from './markup.js';
import type { Column, Relation, Table } from './model.js';
import { fitsDirective, Names, wordsOf } from './names.js';
import { lookUp, relatedLabelSQL, wrapped } from './sql.js';

export const keyParameter = (index: number): string => `key${index + 1}`;

/** The pattern of a row's address, less its extension. `names` are the result columns that hold the key. */
const rowPath = (table: Table, names: readonly string[]): string =>
  `/${table.paths?.slug}/${names.map((name) => `{${name}}`).join('/')}`;

const hasRowPages = ({ paths, key }: Table): boolean => paths !== undefined && key.length > 0;

function headingOf({ name, unit }: Column): string {
  const isSignShown = !unit || unit.sign === '%' || currencyCode(unit.sign) !== undefined;
  return wordsOf(name) + (isSignShown ? '' : ` (${unit.sign})`);
}

export class RowQuery {
  readonly #table: Table;
  /** Each expression, with the name of its result column and its text in the SELECT. */
  readonly #selected = new Map<string, { name: string; item: string }>();
  readonly #names: Names;
  /** The columns that can keep their own names. A download has these as its headings. */
  readonly #ownNames: Set<Column>;

  constructor(table: Table) {
    this.#table = table;
    this.#names = new Names();
    const keepsName = ({ name }: Column): boolean => fitsDirective(name) && this.#names.take(name) === name;
    this.#ownNames = new Set([...new Set([...table.columns, ...table.key])].filter(keepsName));
  }

  /** The SELECT and FROM of all that has been asked for. */
  get sql(): string[] {
    const items = [...this.#selected.values()].map(({ item }) => item);
    return [...wrapped('SELECT', items), `FROM ${this.#table.sql} t`];
  }

  /** Whether it selects anything but columns as they are, such as the name of a related row. */
  get hasDerivedValues(): boolean {
    const own = new Set([...this.#table.columns, ...this.#table.key].map(({ sql }) => `t.${sql}`));
    return [...this.#selected.keys()].some((expression) => !own.has(expression));
  }

  /** Selects an expression, and gives the name of its result column. */
  select(expression: string, ...wishes: string[]): string {
    const known = this.#selected.get(expression);
    if (known) return known.name;
    const usable = wishes.filter(fitsDirective);
    const name = this.#names.take(...(usable.length > 0 ? usable : ['column']));
    this.#selected.set(expression, { name, item: `${expression} AS ${quoteName(name, this.#table.traits)}` });
    return name;
  }

  column(column: Column): string {
    const expression = `t.${column.sql}`;
    // SQLite would name the rowid after a column that stands for it.
    const isRowid = !this.#table.columns.includes(column);
    if (!this.#ownNames.has(column))
      return this.select(expression, column.name.replace(/^[\s!.#'-]+|[{}:]/gu, '').trim());
    this.#selected.set(expression, {
      name: column.name,
      item: isRowid ? `${expression} AS ${column.name}` : expression,
    });
    return column.name;
  }

  /** Selects a column under a name that can be a parameter of the queries inside this one. */
  parameter(column: Column): string {
    const index = this.#table.key.indexOf(column);
    if (index >= 0) return keyParameter(index);
    const name = `ref${this.#table.columns.indexOf(column) + 1}`;
    this.#selected.set(name, { name, item: `t.${column.sql} AS ${name}` });
    return name;
  }

  /** A blob is selected as its size. */
  value(column: Column): string {
    if (column.kind !== 'bytes') return this.column(column);
    return this.select(`length(t.${column.sql})`, `${column.name} bytes`);
  }

  /** The address of the row's own page, less its extension. */
  ownPath(): string {
    const names = this.#table.key.map((column) => this.column(column));
    return rowPath(this.#table, names);
  }

  plainField(column: Column, isLink = false): ShownColumn {
    const name = this.value(column);
    const { kind } = column;
    const format = kind === 'bytes' ? 'bytes' : column.format;
    const shows = ` row-text="${attribute(name)}"${format ? ` row-format="${format}"` : ''}`;
    const isAmount = format !== undefined && kind !== 'date';
    const sample = isAmount || kind === 'number' ? '1' : text(wordsOf(column.name));
    return {
      heading: this.#table.columns.includes(column) ? headingOf(column) : 'row',
      sortBy: column.isSortable ? name : undefined,
      style: isAmount ? 'number' : kind === 'date' || kind === 'time' ? 'nowrap' : undefined,
      directives: isLink ? '' : shows,
      content: isLink ? `<a row-attr-href="${attribute(this.ownPath())}.html"${shows}>${sample}</a>` : sample,
    };
  }

  /** The other row's name, as a link if it has a page. A key that leads nowhere shows as it is. */
  relationField(relation: Relation): ShownColumn {
    const { columns, target, targetColumns, words } = relation;
    const own = columns.map((column) => this.column(column));
    const label = attribute(this.select(relatedLabelSQL(relation), words, `${words} name`));
    const keyName = (column: Column): string =>
      own[targetColumns.indexOf(column)] ?? this.select(lookUp(relation, `r.${column.sql}`), `${words} ${column.name}`);
    const href = hasRowPages(target) && ` row-attr-href="${attribute(rowPath(target, target.key.map(keyName)))}.html"`;
    const tag = href ? 'a' : 'span';
    const raw = attribute(own.length === 1 ? (own[0] as string) : own.map((name) => `{${name}}`).join(' '));
    return {
      heading: words,
      sortBy: this.select(relatedLabelSQL(relation)),
      directives: '',
      content:
        `<${tag} row-if="${label}"${href || ''} row-text="${label}">${text(target.title)}</${tag}>` +
        `<span row-if="!${label}" row-text="${raw}"></span>`,
    };
  }

  /** A field for each column. A foreign key stands in for its column, or follows its columns if it has several. */
  fields(columns: readonly Column[], plain = (column: Column): ShownColumn => this.plainField(column)): ShownColumn[] {
    return columns.flatMap((column) => {
      const relations = this.#table.relations.filter((relation) => relation.columns.at(-1) === column);
      const isReplaced = relations.some((relation) => relation.columns.length === 1);
      return [...(isReplaced ? [] : [plain(column)]), ...relations.map((relation) => this.relationField(relation))];
    });
  }

  /** The fields of a row in a list, one of which leads to the row's page. */
  listFields(columns: readonly Column[]): ShownColumn[] {
    const { key, label, hasBlankLabels, relations } = this.#table;
    if (key.length === 0) return this.fields(columns);
    const isPlain = (column: Column): boolean =>
      columns.includes(column) && !relations.some((one) => one.columns.length === 1 && one.columns[0] === column);
    const link = [...(hasBlankLabels || label.length > 1 ? [] : label), ...key].find(isPlain);
    const [first] = key as [Column];
    const isRowid = !this.#table.columns.includes(first);
    const leading = !link && isRowid ? [this.plainField(first, true)] : [];
    const fields = [...leading, ...this.fields(columns, (column) => this.plainField(column, column === link))];
    if (link || isRowid) return fields;
    const content = `<a row-attr-href="${attribute(this.ownPath())}.html">View</a>`;
    return [...fields, { heading: 'Details', sortBy: undefined, directives: '', content }];
  }
}
