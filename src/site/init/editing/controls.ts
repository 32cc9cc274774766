// The markup of one field, in the form for a new row and in that for a stored one.

import { attribute, block, script, text } from '../markup.js';
import type { Column, Control, Input, Table } from '../model.js';
import { capitalized, wordsOf } from '../names.js';
import type { RowQuery } from '../row-query.js';
import { labelSQL, relatedLabelSQL } from '../sql.js';
import { defaultOf, isEmptyWhenBlank, needsValue } from './defaults.js';
import { compositeOf, fieldOf, packedSQL, removalOf, shownSQL } from './statements.js';

type Menu = Extract<Control, { type: 'enum' | 'relation' }>;

/** A browser would take six digits for the year, which SQLite and MySQL do not. */
const LAST_MOMENTS: Partial<Record<Control['type'], string>> = {
  date: '9999-12-31',
  'datetime-local': '9999-12-31T23:59:59.999',
};
const UUID = ' pattern="[0-9a-fA-F\\-]{32,36}" title="a UUID"';

const choicesID = ({ name }: Input): string => `${name}-choices`;

/** The query behind a foreign key's menu. */
export function choicesScript(input: Input): string[] {
  if (input.control.type !== 'relation' || !fieldOf(input)) return [];
  const { target, targetColumns } = input.control.relation;
  const choice = compositeOf(input) ? packedSQL(targetColumns, 'r', target) : `r.${targetColumns[0]?.sql}`;
  const nullable = targetColumns.filter(({ notNull }) => !notNull).map(({ sql }) => `r.${sql} IS NOT NULL`);
  const where = nullable.length > 0 ? ` WHERE ${nullable.join(' AND ')}` : '';
  const columns = `${choice} AS choice, ${labelSQL(target, 'r', targetColumns)} AS name`;
  return script(choicesID(input), [`SELECT ${columns} FROM ${target.sql} r${where} ORDER BY 2, 1`]);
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
  const isUTC = control.type === 'datetime-local' && /^timestamp(?!.*without)|Z$/.test(control.spelling ?? column.type);
  const heading = `<b>${words}${isUTC ? ' (UTC)' : ''}</b>`;
  if (control.type === 'checkbox') return [`<label>${lines[0]} ${heading}</label>`];
  if (lines.length === 1 && !hint) return [`<label>${heading} ${lines[0]}</label>`];
  return block('<label>', [heading, ...lines, ...(hint ? [hint] : [])]);
}

/** An `<input>` or `<textarea>`. `more` are attributes, each after a space. */
function entry({ name, column, control }: Input, more: string, content = ''): string {
  const { step, min, maxlength }: Partial<Record<string, unknown>> = control;
  const limits = Object.entries({ step, min, max: LAST_MOMENTS[control.type], maxlength })
    .map(([limit, value]) => (value === undefined ? '' : ` ${limit}="${value}"`))
    .join('');
  if (control.type === 'textarea') return `<textarea name="${name}"${limits}${more}>${content}</textarea>`;
  const type = control.type === 'text' ? '' : ` type="${control.type}"`;
  return `<input name="${name}"${type}${limits}${column.type === 'uuid' && column.kind === 'other' ? UUID : ''}${more}>`;
}

function options(input: Input, menu: Menu, chosen?: string): string[] {
  if (menu.type === 'enum') {
    return menu.values.map(
      (value) => `<option value="${attribute(value)}"${value === chosen ? ' selected' : ''}>${text(value)}</option>`,
    );
  }
  const shown = menu.hasTwins ? '{name} ({choice})' : 'name';
  return [`<option row-query="${choicesID(input)}" row-attr-value="choice" row-text="${shown}">A name</option>`];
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
  const asText = (sql: string): string => `CAST(${sql} AS ${table.traits.textType})`;
  const nameOf = ({ relation }: Extract<Menu, { type: 'relation' }>): string => {
    const related = relatedLabelSQL(relation);
    const isText = relation.target.label.length > 0;
    const own = relation.columns.map(({ sql }) => `t.${sql}`).join(', ');
    const raw = compositeOf(input) ? `concat_ws(' ', ${own})` : asText(own);
    const sql = `coalesce(${isText ? related : asText(related)}, ${raw})`;
    return attribute(query.select(sql, `${relation.words} name`));
  };
  const shown = menu.type === 'enum' ? value : nameOf(menu);
  const isNeeded = needsValue(input, table);
  return block(`<select name="${fieldOf(input)}"${isNeeded ? ` row-attr-required="${shown}"` : ''}>`, [
    `<option selected row-attr-value="${value}" row-text="${shown}">As it is</option>`,
    ...block('<optgroup label="Change to">', [
      ...(isNeeded ? [] : [`<option row-if="${shown}" value="">None</option>`]),
      ...options(input, menu),
    ]),
  ]);
}

export function storedField(input: Input, table: Table, query: RowQuery): string[] {
  const { name, column, control } = input;
  if (!fieldOf(input)) return [];
  const sql = shownSQL(input, table);
  const value = attribute(sql === `t.${column.sql}` ? query.column(column) : query.select(sql, `${name}_value`));
  // Empty text in a NOT NULL column must be able to stay.
  const whenFilled = column.kind === 'text' || control.type === 'text' ? ` row-attr-required="${value}"` : ' required';
  const required = needsValue(input, table) ? whenFilled : '';
  switch (control.type) {
    case 'checkbox':
      return labelled(input, [entry(input, ` row-attr-checked="${value}"`)]);
    case 'yes-no': {
      const isNo = query.select(`NOT (${sql})`, `${name}_is_no`);
      return labelled(input, yesOrNo(input, ` row-attr-selected="${value}"`, ` row-attr-selected="${isNo}"`));
    }
    case 'enum':
    case 'relation':
      return labelled(input, storedMenu(input, control, value, table, query));
    case 'file': {
      // The blob itself is selected, so that :site_stale sees another of the same size.
      const hint = `<small row-if="${value}">Leave blank to keep the stored file.</small>`;
      const words = `Remove the stored ${text(wordsOf(column.name))}`;
      const removal = `<label row-if="${value}"><input name="${removalOf(input)}" type="checkbox"> ${words}</label>`;
      return [...labelled(input, [entry(input, '')], hint), ...(column.notNull ? [] : [removal])];
    }
    case 'textarea':
      return labelled(input, [entry(input, `${required} row-text="${value}"`)]);
    default:
      return labelled(input, [entry(input, `${required} row-attr-value="${value}"`)], keyHint(input, table));
  }
}
