// The pages that add, edit and delete a row. Their `paths` have no rows unless writing is on, so a build leaves them out.

import { newPageFile } from '../editing-links.js';
import { fieldsTable, listedColumns } from '../fields.js';
import { attribute, block, page, type SharedFiles, script, text } from '../markup.js';
import type { Form, Table } from '../model.js';
import { headingOf, pathsScript, rowFilePath } from '../row-page.js';
import { RowQuery, rowPath } from '../row-query.js';
import { keyParameters, whereKey } from '../sql.js';
import { confirmation } from './confirmations.js';
import { choicesScript, newField, storedField } from './controls.js';
import { effectsSection } from './effects-section.js';
import { typesCheck } from './loose-values.js';

type File = [path: string, content: string];

const IF_WRITABLE = ' WHERE :site_writable = 1';
const MOST_FIELDS_BEFORE_DELETING = 6;
const READ_ONLY = '<p class="notice" row-if="!site_writable">This site is read-only.</p>';

const freshScript = (table: Table, advice: string): string[] =>
  script('fresh', [
    `SELECT 'Someone has changed this row since you opened it. ${advice}'`,
    `  AS message${table.traits.fromNothing} WHERE :site_stale`,
  ]);

/** row-save takes an INSERT only with a list of columns. */
const savingScript = (id: string, { sql, inputs }: Form): string[] =>
  script(id, sql, id === 'add' && inputs.length === 0 ? '' : ' row-save');

const redirectOf = ({ key }: Form, table: Table): string =>
  key ? `${rowPath(table, key)}.html` : (table.paths?.listURL as string);

const buttons = (button: string, back: string): string => `<p class="buttons">${button} <a ${back}>Cancel</a></p>`;

const kicker = ({ paths, title }: Table, more = ''): string =>
  `<p class="kicker"><a href="${paths?.listURL}">${text(title)}</a>${more}</p>`;

function newPage(table: Table, form: Form, shared: SharedFiles): File {
  const file = newPageFile(table);
  const [{ inputs }, redirect] = [form, redirectOf(form, table)];
  const types = typesCheck('types', table, inputs, true);
  const { scripts, directives } = confirmation(table, 'add', form.key);
  const content = page(shared, {
    file,
    title: `<title>Add a row to ${text(table.title)}</title>`,
    scripts: [
      ...script('paths', [`SELECT 1${table.traits.fromNothing}${IF_WRITABLE}`]),
      ...inputs.flatMap(choicesScript),
      ...types,
      ...savingScript('add', form),
      ...scripts,
    ],
    main: [
      kicker(table),
      '<h1>Add a row</h1>',
      ...block(
        `<form class="editor"${directives}${types.length > 0 ? ' row-check="types"' : ''} row-redirect="${redirect}">`,
        [
          ...inputs.flatMap((input) => newField(input, table)),
          buttons('<button>Add</button>', `href="${table.paths?.listURL}"`),
        ],
      ),
      READ_ONLY,
    ],
  });
  return [file, content];
}

/** What the pages about one stored row share. */
function rowParts(table: Table, verb: string): { query: RowQuery; title: string; top: string[]; back: string } {
  const query = new RowQuery(table, 'single');
  const named = headingOf(table, query);
  const heading = attribute(named.includes('{') ? named : `{${named}}`);
  const back = `row-attr-href="${attribute(query.ownPath())}.html"`;
  return {
    query,
    back,
    title: `<title row-text="${verb} ${heading}">${verb} a row</title>`,
    top: [kicker(table, ` / <a ${back} row-text="${attribute(named)}">A name</a>`)],
  };
}

function editPage(table: Table, form: Form, shared: SharedFiles): File {
  const file = `${rowFilePath(table)}/edit.html`;
  const { query, title, top, back } = rowParts(table, 'Edit');
  const [{ inputs }, redirect] = [form, redirectOf(form, table)];
  const fields = inputs.flatMap((input) => storedField(input, table, query));
  const types = typesCheck('types', table, inputs, false);
  const { scripts, directives } = confirmation(table, 'save', form.key);
  const content = page(shared, {
    file,
    rootQuery: 'row',
    title,
    scripts: [
      ...pathsScript(table, IF_WRITABLE),
      ...script('row', [...query.sql, whereKey(table)]),
      ...inputs.flatMap(choicesScript),
      ...freshScript(table, 'Nothing was saved. Open it in a new tab, and copy your changes there.'),
      ...types,
      ...savingScript('save', form),
      ...scripts,
    ],
    main: [
      ...top,
      '<h1>Edit this row</h1>',
      ...block(
        `<form class="editor"${directives} row-check="fresh${types.length > 0 ? ' types' : ''}" row-redirect="${redirect}">`,
        [...fields, buttons('<button>Save</button>', back)],
      ),
      READ_ONLY,
    ],
  });
  return [file, content];
}

function deletePage(table: Table, form: Form, shared: SharedFiles): File {
  const file = `${rowFilePath(table)}/delete.html`;
  const { query, title, top, back } = rowParts(table, 'Delete');
  const fields = query.fields(listedColumns(table, MOST_FIELDS_BEFORE_DELETING));
  const effects = effectsSection(table, query);
  const { scripts, directives } = confirmation(table, 'delete', keyParameters(table));
  const content = page(shared, {
    file,
    rootQuery: 'row',
    title,
    scripts: [
      ...pathsScript(table, IF_WRITABLE),
      ...script('row', [...query.sql, whereKey(table)]),
      ...effects.scripts,
      ...freshScript(table, 'It was not deleted. Cancel, and look it over.'),
      ...scripts,
      ...savingScript('delete', form),
    ],
    main: [
      ...top,
      '<h1>Delete this row?</h1>',
      ...fieldsTable(fields),
      ...effects.markup,
      ...block(`<form class="editor"${directives} row-check="fresh" row-redirect="${table.paths?.listURL}">`, [
        '<p>Deleting cannot be undone.</p>',
        buttons('<button class="danger">Delete</button>', back),
      ]),
      READ_ONLY,
    ],
  });
  return [file, content];
}

/** Nothing for a table that is not editable. */
export function formFiles(table: Table, shared: SharedFiles): File[] {
  const { add, edit, remove } = table.forms ?? {};
  const files = [
    add && newPage(table, add, shared),
    edit && editPage(table, edit, shared),
    remove && deletePage(table, remove, shared),
  ];
  return files.filter((file) => file !== undefined);
}
