// The markup of one field, in the form for a new row and in that for a stored one.

import { REMOVAL } from '../../forms/controls/changes.js';
import { attribute, block, script, spacedPattern, text } from '../markup.js';
import type { Column, Control, Input, Table } from '../model.js';
import { capitalized, wordsOf } from '../names.js';
import type { RowQuery } from '../row-query.js';
import { caselessSQL, labelSQL, wrapped } from '../sql.js';
import { defaultOf, isEmptyWhenBlank, needsValue } from './defaults.js';
import { choiceTextSQL, storedTextSQL } from './menus.js';
import { compositeOf, fieldOf, packedSQL } from './statements.js';

type Menu = Extract<Control, { type: 'enum' | 'relation' }>;

/** The `max` of date inputs. A browser would accept a year of six digits, which SQLite and MySQL do not. */
const LAST_MOMENTS: Partial<Record<Control['type'], string>> = {
  date: '9999-12-31',
  'datetime-local': '9999-12-31T23:59:59.999',
};

const choicesID = ({ name }: Input): string => `${name}-choices`;

/** The query behind a foreign key's menu. */
export function choicesScript(input: Input): string[] {
  if (input.control.type !== 'relation' || !fieldOf(input)) return [];
  const { target, targetColumns } = input.control.relation;
  const choice = compositeOf(input) ? packedSQL(targetColumns, 'r', target) : `r.${targetColumns[0]?.sql}`;
  const nullable = targetColumns.filter(({ notNull }) => !notNull).map(({ sql }) => `r.${sql} IS NOT NULL`);
  const where = nullable.length > 0 ? ` WHERE ${nullable.join(' AND ')}` : '';
  const keys = targetColumns.map(({ sql }) => `r.${sql}`);
  const name = caselessSQL(target, target.label, labelSQL(target, 'r', targetColumns));
  return script(choicesID(input), [
    ...wrapped('SELECT', [`${choice} AS choice`, `${choiceTextSQL(input.control)} AS name`]),
    `FROM ${target.sql} r${where} ORDER BY ${[...(target.label.length > 0 ? [name] : []), ...keys].join(', ')}`,
  ]);
}

/** Says where to look up a foreign key that has no menu. */
function keyHint({ column }: Input, { relations }: Table): string {
  const relation = relations.find(({ columns }) => columns.includes(column));
  if (!relation) return '';
  const { target, targetColumns, columns } = relation;
  const words = text(wordsOf((targetColumns[columns.indexOf(column)] as Column).name));
  const list = target.paths
    ? `<a href="${target.paths.listURL}" target="_blank">${text(target.title)}</a>`
    : text(target.title);
  return `<small>The ${words} of a row in ${list}.</small>`;
}

function labelled({ column, control }: Input, lines: readonly string[], hint = ''): string[] {
  const words = text(capitalized(control.type === 'relation' ? control.relation.words : wordsOf(column.name)));
  const isUTC = control.type === 'datetime-local' && (control.spelling?.endsWith('Z') ?? column.holds.hasZone);
  const heading = `<b>${words}${isUTC ? ' (UTC)' : ''}</b>`;
  if (control.type === 'checkbox') return [`<label>${lines[0]} ${heading}</label>`];
  if (lines.length === 1 && !hint) return [`<label>${heading} ${lines[0]}</label>`];
  return block('<label>', [heading, ...lines, ...(hint ? [hint] : [])]);
}

/** An `<input>` or `<textarea>`. `more` are attributes, each after a space. */
function entry({ name, control }: Input, more: string, content = ''): string {
  const { step, min, maxlength }: Partial<Record<string, unknown>> = control;
  const limits = Object.entries({ step, min, max: LAST_MOMENTS[control.type], maxlength })
    .map(([limit, value]) => (value === undefined ? '' : ` ${limit}="${value}"`))
    .join('');
  if (control.type === 'textarea') return `<textarea name="${name}"${limits}${more}>${content}</textarea>`;
  const type = control.type === 'text' ? '' : ` type="${control.type}"`;
  const shape = control.type === 'text' && control.shape;
  const pattern = shape ? ` pattern="${shape.pattern}" title="${shape.title}"` : '';
  return `<input name="${name}"${type}${limits}${pattern}${more}>`;
}

function options(input: Input, menu: Menu, chosen?: string): string[] {
  if (menu.type === 'enum') {
    return menu.values.map(
      (value) => `<option value="${attribute(value)}"${value === chosen ? ' selected' : ''}>${text(value)}</option>`,
    );
  }
  return [`<option row-query="${choicesID(input)}" row-attr-value="choice" row-text="name">A name</option>`];
}

const yesOrNo = ({ name }: Input, yes: string, no: string): string[] =>
  block(`<select name="${name}">`, [
    '<option value="">Not set</option>',
    `<option value="1"${yes}>Yes</option>`,
    `<option value="0"${no}>No</option>`,
  ]);

export function newField(input: Input, table: Table): string[] {
  const [name, { control }] = [fieldOf(input), input];
  if (!name) return [];
  const { text: preset, sql: fallback } = defaultOf(input, table) ?? {};
  const required = needsValue(input, table) && fallback === undefined ? ' required' : '';
  const hasHint = fallback !== undefined && !isEmptyWhenBlank(input, table);
  const hint = hasHint ? `<small>Leave blank for the default, ${text(fallback.replace(/::[\w ]+$/, ''))}.</small>` : '';
  const selectedIf = (value: string): string => (preset === value ? ' selected' : '');
  switch (control.type) {
    case 'checkbox':
      return labelled(input, [entry(input, preset === '1' ? ' checked' : '')]);
    case 'yes-no':
      return labelled(input, yesOrNo(input, selectedIf('1'), selectedIf('0')), hint);
    case 'enum':
    case 'relation': {
      const blank = `<option value="">${required ? 'Choose…' : hasHint ? 'The default' : 'None'}</option>`;
      return labelled(input, block(`<select name="${name}"${required}>`, [blank, ...options(input, control, preset)]));
    }
    case 'textarea':
      return labelled(input, [entry(input, required, text(preset ?? ''))], hint);
    default:
      return labelled(
        input,
        [entry(input, required + (preset ? ` value="${attribute(preset)}"` : ''))],
        hint || keyHint(input, table),
      );
  }
}

/** The stored value is an option of its own, so that it stays even if the menu lacks it, or spells it otherwise. */
function storedMenu(input: Input, menu: Menu, value: string, table: Table, query: RowQuery): string[] {
  const stored = (more: string, shown: string): string =>
    `<option${more} selected row-attr-value="${value}" row-text="${shown}">As it is</option>`;
  const relation = menu.type === 'relation' ? menu.relation : undefined;
  const name = menu.type === 'relation' && attribute(query.select(storedTextSQL(menu), `${menu.relation.words} name`));
  const columns = relation?.columns ?? [input.column];
  // A key that leads to no row is shown as it is.
  const raw = attribute(spacedPattern(columns.map((column) => query.column(column))));
  const anyFilled = columns.map(({ sql }) => `t.${sql} IS NOT NULL`).join(' OR ');
  const isSet = attribute(query.select(anyFilled, `has ${input.name}`));
  const isNeeded = needsValue(input, table);
  return block(`<select name="${fieldOf(input)}"${isNeeded ? ` row-attr-required="${isSet}"` : ''}>`, [
    ...(name ? [stored(` row-if="${name}"`, name), stored(` row-if="!${name}"`, raw)] : [stored('', raw)]),
    ...block('<optgroup label="Change to">', [
      ...(isNeeded ? [] : [`<option row-if="${isSet}" value="">None</option>`]),
      ...options(input, menu),
    ]),
  ]);
}

/** The result column that fills a field. */
function shownColumn(input: Input, table: Table, query: RowQuery): string {
  const { name, column, control } = input;
  const composite = compositeOf(input);
  if (composite) return query.select(packedSQL(composite.columns, 't', table), `${name}_value`);
  // A bare BOOLEAN column would show 1 as "true", but only a number can be typed back.
  const isWord = column.holds.kind === 'boolean' && control.type !== 'checkbox' && control.type !== 'yes-no';
  return isWord ? query.select(`+t.${column.sql}`, `${name}_value`) : query.column(column);
}

export function storedField(input: Input, table: Table, query: RowQuery): string[] {
  const { name, column, control } = input;
  if (!fieldOf(input)) return [];
  const value = attribute(shownColumn(input, table, query));
  // A NOT NULL column may hold empty text, which must be allowed to stay. So require text only if there was some.
  const whenNotEmpty = ` row-attr-required="${value}"`;
  const isText = column.kind === 'text' || control.type === 'text' || input.loose?.type === 'json';
  const whenFilled = isText ? whenNotEmpty : ' required';
  const required = needsValue(input, table) ? whenFilled : '';
  switch (control.type) {
    case 'checkbox':
      return labelled(input, [entry(input, ` row-attr-checked="${value}"`)]);
    case 'yes-no': {
      const isNo = query.select(`NOT t.${column.sql}`, `${name}_is_no`);
      return labelled(input, yesOrNo(input, ` row-attr-selected="${value}"`, ` row-attr-selected="${isNo}"`));
    }
    case 'enum':
    case 'relation':
      return labelled(input, storedMenu(input, control, value, table, query));
    case 'file': {
      // The blob itself is selected, so that :site_stale sees another of the same size.
      const hint = `<small row-if="${value}">Leave blank to keep the stored file.</small>`;
      const words = `Remove the stored ${text(wordsOf(column.name))}`;
      const removal = `<label row-if="${value}"><input name="${name}${REMOVAL}" type="checkbox"> ${words}</label>`;
      return [...labelled(input, [entry(input, '')], hint), ...(column.notNull ? [] : [removal])];
    }
    case 'textarea':
      return labelled(input, [entry(input, `${required} row-text="${value}"`)]);
    default: {
      const filled = ` row-attr-value="${value}"`;
      if (!input.loose?.fits) return labelled(input, [entry(input, required + filled)], keyHint(input, table));
      // A date or number input shows a value that does not fit as blank, and then refuses to submit if it is required.
      // So a row with such a value gets a text input instead.
      const isOdd = attribute(
        query.select(`t.${column.sql} IS NOT NULL AND (${input.loose.fits}) IS NOT TRUE`, `${name}_is_odd`),
      );
      const line = entry(
        { ...input, control: { type: 'text' } },
        ` row-if="${isOdd}"${required && whenNotEmpty}${filled}`,
      );
      return labelled(input, [entry(input, ` row-if="!${isOdd}"${required}${filled}`), line], keyHint(input, table));
    }
  }
}
