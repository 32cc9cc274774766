// Builds the SELECT behind a table's rows together with the markup that shows them, so that the two cannot disagree.

import { currencyCode } from '../../base/currencies.js';
import { quoteName } from '../../db/traits.js';
import type { ShownColumn } from './fields.js';
import { attribute, spacedPattern, text } from './markup.js';
import type { Column, Relation, Table, Width } from './model.js';
import { fitsDirective, Names, wordsOf } from './names.js';
import { formatText } from './number-formats.js';
import { addressSQL, caselessSQL, keyParameter, lookUp, relatedLabelSQL, storedSQL, wrapped } from './sql.js';

/** The pattern of a row's address, less its extension. `names` are the result columns that hold the key. */
export const rowPath = (table: Table, names: readonly string[]): string =>
  `/${table.paths?.slug}/${names.map((name) => `{${name}}`).join('/')}`;

const hasRowPages = ({ paths, key }: Table): boolean => paths !== undefined && key.length > 0;

function headingOf({ name, unit }: Column): string {
  const isSignShown = !unit || unit.sign === '%' || currencyCode(unit.sign) !== undefined;
  return wordsOf(name) + (isSignShown ? '' : ` (${unit.sign})`);
}

/** The width of the widest column among those that name a row. */
const labelWidth = ({ label }: Table): Width | undefined =>
  (['prose', 'words', 'nowrap'] as const).find((width) => label.some((column) => column.width === width));

/** What the rows are for: a list that visitors sort, any other list, or the page of one row. */
type Purpose = 'sorted' | 'listed' | 'single';

export class RowQuery {
  readonly #table: Table;
  readonly #purpose: Purpose;
  /** Each expression, with the name of its result column and its text in the SELECT. */
  readonly #selected = new Map<string, { name: string; item: string }>();
  readonly #names: Names;
  /** The columns that can keep their own names. */
  readonly #ownNames: Set<Column>;

  constructor(table: Table, purpose: Purpose) {
    this.#purpose = purpose;
    this.#table = table;
    this.#names = new Names();
    const keepsName = ({ name }: Column): boolean => fitsDirective(name) && this.#names.take(name) === name;
    this.#ownNames = new Set([...new Set([...table.columns, ...table.key])].filter(keepsName));
  }

  /** The SELECT of all that has been asked for. */
  get selectList(): string[] {
    return wrapped(
      'SELECT',
      [...this.#selected.values()].map(({ item }) => item),
    );
  }

  /** The same with its FROM. */
  get sql(): string[] {
    return [...this.selectList, `FROM ${this.#table.sql} t`];
  }

  /** Whether it selects the table's columns in their order and under their names, and nothing else. */
  get isTableAsItIs(): boolean {
    const { columns } = this.#table;
    const names = [...this.#selected.values()].map(({ name }) => name);
    return (
      !this.hasDerivedValues && names.length === columns.length && columns.every(({ name }, at) => name === names[at])
    );
  }

  /** Whether it selects anything but columns as they are, such as the name of a related row. */
  get hasDerivedValues(): boolean {
    const own = new Set([...this.#table.columns, ...this.#table.key].map(({ sql }) => `t.${sql}`));
    return [...this.#selected.keys()].some((expression) => !own.has(expression));
  }

  /** Selects an expression, and gives the name of its result column. */
  select(expression: string, ...wishes: string[]): string {
    return this.#selectAs(expression, expression, wishes);
  }

  /** `sql` gives the same values as `expression`. */
  #selectAs(expression: string, sql: string, wishes: readonly string[]): string {
    const known = this.#selected.get(expression);
    if (known) return known.name;
    const usable = wishes.filter(fitsDirective);
    const name = this.#names.take(...(usable.length > 0 ? usable : ['column']));
    this.#selected.set(expression, { name, item: `${sql} AS ${quoteName(name, this.#table.traits)}` });
    return name;
  }

  #sortable(expression: string, columns: readonly Column[]): string {
    return this.#purpose === 'sorted' ? caselessSQL(this.#table, columns, expression) : expression;
  }

  column(column: Column): string {
    const expression = `t.${column.sql}`;
    const sql = this.#sortable(expression, [column]);
    if (!this.#ownNames.has(column))
      return this.#selectAs(expression, sql, [column.name.replace(/^[\s!.#'-]+|[{}:]/gu, '').trim()]);
    // Without an alias, SQLite would give the rowid the name of the INTEGER PRIMARY KEY column that stands for it.
    const isRowid = !this.#table.columns.includes(column);
    const alias = isRowid ? column.name : sql !== expression && column.sql;
    this.#selected.set(expression, { name: column.name, item: alias ? `${sql} AS ${alias}` : sql });
    return column.name;
  }

  /** Selects a column as an address holds it. */
  address(column: Column): string {
    if (column.kind !== 'bytes') return this.column(column);
    return this.select(addressSQL(this.#table, column, `t.${column.sql}`), `${column.name} hex`);
  }

  /** Selects a column for the queries inside this one, and gives the SQL by which they read it. */
  parameter(column: Column): string {
    const index = this.#table.key.indexOf(column);
    if (index >= 0) return storedSQL(this.#table, column, keyParameter(index));
    const name = `ref${this.#table.columns.indexOf(column) + 1}`;
    this.#selected.set(name, { name, item: `t.${column.sql} AS ${name}` });
    return `:${name}`;
  }

  /** Selects the length of a blob. */
  size({ sql, name }: Column): string {
    return this.select(`length(t.${sql})`, `${name} bytes`);
  }

  /** The address of the row's own page, less its extension. */
  ownPath(): string {
    const names = this.#table.key.map((column) => this.address(column));
    return rowPath(this.#table, names);
  }

  plainField(column: Column, isLink = false): ShownColumn {
    const { kind } = column;
    const isKey = this.#table.key.includes(column);
    const isSize = kind === 'bytes' && !isKey;
    const name = isSize ? this.size(column) : this.address(column);
    const format = isSize ? 'bytes' : formatText(column, this.#purpose === 'single');
    const shows = ` row-text="${attribute(name)}"${format ? ` row-format="${format}"` : ''}`;
    const sample = isSize || kind === 'number' ? '1' : text(wordsOf(column.name));
    return {
      heading: this.#table.columns.includes(column) ? headingOf(column) : 'row',
      sortBy: column.isSortable ? name : undefined,
      style: isSize || (kind === 'number' && !isKey) ? 'number' : column.width,
      directives: isLink ? '' : shows,
      content: isLink ? `<a row-attr-href="${attribute(this.ownPath())}.html"${shows}>${sample}</a>` : sample,
    };
  }

  /** The other row's name, as a link if it has a page. A key that leads nowhere shows as it is. */
  relationField(relation: Relation): ShownColumn {
    const { columns, target, targetColumns, words } = relation;
    const own = columns.map((column) => this.address(column));
    const labelSQL = relatedLabelSQL(relation);
    const sortBy = this.#selectAs(labelSQL, this.#sortable(labelSQL, target.label), [words, `${words} name`]);
    const label = attribute(sortBy);
    const keyName = (column: Column): string =>
      own[targetColumns.indexOf(column)] ??
      this.select(lookUp(relation, addressSQL(target, column, `r.${column.sql}`)), `${words} ${column.name}`);
    const href = hasRowPages(target) && ` row-attr-href="${attribute(rowPath(target, target.key.map(keyName)))}.html"`;
    const tag = href ? 'a' : 'span';
    const raw = attribute(spacedPattern(own));
    return {
      heading: words,
      sortBy,
      style: labelWidth(target),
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

  /** The one of `columns` that links to the row's page, or else the rowid. Undefined where there is neither. */
  linkAmong(columns: readonly Column[]): Column | undefined {
    const { key, label, hasBlankLabels, relations } = this.#table;
    if (key.length === 0) return undefined;
    const isPlain = (column: Column): boolean =>
      columns.includes(column) && !relations.some((one) => one.columns.length === 1 && one.columns[0] === column);
    const rowid = key.find((column) => !this.#table.columns.includes(column));
    return [...(hasBlankLabels || label.length > 1 ? [] : label), ...key].find(isPlain) ?? rowid;
  }

  /** The fields of a row in a list, one of which leads to the row's page. */
  listFields(columns: readonly Column[]): ShownColumn[] {
    const link = this.linkAmong(columns);
    const shown = link && !columns.includes(link) ? [link, ...columns] : columns;
    const fields = this.fields(shown, (column) => this.plainField(column, column === link));
    if (link || this.#table.key.length === 0) return fields;
    const content = `<a row-attr-href="${attribute(this.ownPath())}.html">View</a>`;
    return [...fields, { heading: 'Details', sortBy: undefined, directives: '', content }];
  }
}
