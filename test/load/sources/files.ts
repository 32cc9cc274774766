// Archives and workbooks that are written by hand, so that a test can give them any fault.
import { fileURLToPath } from 'node:url';
import { crc32, deflateRawSync } from 'node:zlib';
import { type LoadSource, type LoadTableOptions, loadTable } from '../../../src/load/exports.js';
import { connectForTest } from '../../support/databases.js';

export const fixture = (name: string) => fileURLToPath(new URL(`../../fixtures/workbooks/${name}`, import.meta.url));

/** Loads into the table `t` of a new database, and gives what that then holds. */
export async function loaded(source: LoadSource | LoadSource[], options: LoadTableOptions = {}, schema = '') {
  const db = connectForTest(':memory:');
  if (schema) db.exec(schema);
  const { columns, warnings } = await loadTable(db, source, { table: 't', ...options });
  const rows = db.all('SELECT * FROM t');
  return {
    db,
    rows,
    warnings,
    values: rows.map((row) => Object.values(row)),
    names: columns.map(({ name }) => name),
    types: columns.map(({ type }) => type),
  };
}

/** What the index says of an entry, where that is not the truth. */
export interface Claims {
  flags?: number;
  method?: number;
  crc?: number;
  size?: number;
  offset?: number;
}

type Content = string | Uint8Array;

/** Little-endian numbers, each as `[bytes, value]`. */
const numbers = (...fields: [number, number][]) =>
  Buffer.concat(fields.map(([bytes, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, bytes)));

export function zip(files: Record<string, Content>, claims: Record<string, Claims> = {}, isZip64 = false): Buffer {
  const [entries, index]: Buffer[][] = [[], []];
  let length = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const { flags = 0, method = 8, crc = crc32(data), size = data.length, offset = length } = claims[path] ?? {};
    const packed = method === 0 ? data : deflateRawSync(data);
    const short = (value: number): [number, number] => [4, isZip64 ? 0xffffffff : value];
    const extra = isZip64 ? numbers([2, 1], [2, 24], [8, size], [8, packed.length], [8, offset]) : Buffer.alloc(0);
    const start = numbers([2, 45], [2, flags], [2, method], [4, 0], [4, crc], short(packed.length), short(size));
    const head = Buffer.concat([start, numbers([2, name.length], [2, extra.length])]);
    const entry = Buffer.concat([numbers([4, 0x04034b50]), head, name, extra, packed]);
    index.push(numbers([4, 0x02014b50], [2, 45]), head, numbers([6, 0], [4, 0], short(offset)), name, extra);
    entries.push(entry);
    length += entry.length;
  }
  const [list, count] = [Buffer.concat(index), entries.length];
  const end64 = [
    numbers([4, 0x06064b50], [8, 44], [4, 0], [8, 0], [8, count], [8, count], [8, list.length], [8, length]),
    numbers([4, 0x07064b50], [4, 0], [8, length + list.length], [4, 1]),
  ];
  const end = numbers([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, list.length], [4, length], [2, 0]);
  return Buffer.concat([...entries, list, ...(isZip64 ? end64 : []), end]);
}

const relationships = (...targets: [kind: string, path: string][]) =>
  `<Relationships>${targets.map(([kind, path], id) => `<Relationship Id="r${id}" Type="urn:any/${kind}" Target="${path}"/>`).join('')}</Relationships>`;

export interface WorkbookParts {
  /** Each is the content of an `<si>`. */
  strings?: string[];
  /** The style numbered n + 1 has the nth of these: a built-in format's number, or a code. */
  formats?: (number | string)[];
  merges?: string[];
  properties?: string;
}

/** The files of a workbook whose one sheet has `data` in its `<sheetData>`. */
export function workbookFiles(data: string, parts: WorkbookParts = {}): Record<string, string> {
  const { strings = [], formats = [], merges = [], properties = '' } = parts;
  const codes = formats.map((code, at) =>
    typeof code === 'string' ? `<numFmt numFmtId="${200 + at}" formatCode='${code}'/>` : '',
  );
  const styles = formats.map((id, at) => `<xf numFmtId="${typeof id === 'string' ? 200 + at : id}"/>`);
  const merged = merges.map((range) => `<mergeCell ref="${range}"/>`).join('');
  return {
    'xl/sheet.xml': `<worksheet><sheetData>${data}</sheetData><mergeCells>${merged}</mergeCells></worksheet>`,
    'xl/texts.xml': `<sst>${strings.map((item) => `<si>${item}</si>`).join('')}</sst>`,
    'xl/looks.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/book.xml': `<workbook xmlns:r="urn:any"><workbookPr ${properties}/><sheets><sheet name="One" r:id="r0"/></sheets></workbook>`,
    'xl/_rels/book.xml.rels': relationships(
      ['worksheet', 'sheet.xml'],
      ['sharedStrings', '/xl/texts.xml'],
      ['styles', '../xl/looks.xml'],
    ),
    '_rels/.rels': relationships(['officeDocument', 'xl/book.xml']),
  };
}

export const workbook = (data: string, parts?: WorkbookParts) => zip(workbookFiles(data, parts));

/** Rows as XML with no references. A cell is a number, a text, null, or its own `<c>`. */
export function sheetData(...rows: (string | number | null)[][]): string {
  const xmlOf = (cell: string | number | null) => {
    if (typeof cell !== 'string') return cell === null ? '<c/>' : `<c><v>${cell}</v></c>`;
    return cell.startsWith('<c') ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  };
  return rows.map((cells) => `<row>${cells.map(xmlOf).join('')}</row>`).join('');
}
