// An .xlsx workbook: a zip archive of XML files, which name each other through lists of relationships.
import { describeValue } from '../../base/errors.js';
import { HeapGuard } from '../../base/heap.js';
import type { Records } from '../csv/scanner.js';
import type { ZipArchive, ZipEntry } from '../zip.js';
import { Parts, type Relationship } from './parts.js';
import { columnOf } from './references.js';
import type { Attributes } from './scanner.js';
import { type Book, type Losses, SheetReader } from './sheet.js';
import { SharedStrings } from './strings.js';
import { type DateSystem, type NumberFormat, numberFormat, type SheetCell } from './values.js';

export interface Sheet {
  name: string;
  isHidden: boolean;
  path: string;
}

/** Cells that were merged into one. Lines count from 1 and columns from 0, and both ends are included. */
export interface Span {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

const MERGE = /<(?:[\w.-]{1,40}:)?mergeCell\s[^<>]{0,200}?\bref\s*=\s*["']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)["']/g;
const LONGEST_MERGE_TAG = 512;
const SPAN_BYTES = 64;
const FIRST_ROWS = 40;

const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true';

async function readFormats(parts: Parts, entry: ZipEntry): Promise<NumberFormat[]> {
  const codes = new Map<number, string | undefined>();
  const ids: number[] = [];
  // Conditional formats and named styles have elements of the same names.
  let list = '';
  await parts.read(entry, {
    open(name, { numFmtId = '0', formatCode }) {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      else if (name === 'numFmt' && list === 'numFmts') codes.set(Number(numFmtId), formatCode);
      else if (name === 'xf' && list === 'cellXfs') ids.push(Number(numFmtId));
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  const formats = new Map([...new Set(ids)].map((id) => [id, numberFormat(id, codes.get(id))]));
  return ids.map((id) => formats.get(id) as NumberFormat);
}

async function readContents(
  parts: Parts,
  path: string,
  related: readonly Relationship[],
): Promise<{ sheets: Sheet[]; system: DateSystem }> {
  const byId = new Map(related.map((relationship) => [relationship.id, relationship]));
  const sheets: Sheet[] = [];
  let system: DateSystem = 'excel1900';
  const addSheet = (attributes: Attributes): void => {
    const { name = '', state = 'visible' } = attributes;
    const [, id] = Object.entries(attributes).find(([key]) => /(?:^|:)id$/.test(key)) ?? [];
    const target = byId.get(id);
    // The others are charts and macros.
    if (target?.kind === 'worksheet') sheets.push({ name, isHidden: state !== 'visible', path: target.path });
    else if (!target && id) throw parts.damaged(`it lacks the sheet ${describeValue(name)}`);
  };
  await parts.read(parts.get(path), {
    open(name, attributes) {
      if (name === 'sheet') addSheet(attributes);
      else if (name === 'workbookPr' && isTrue(attributes.date1904)) system = '1904';
      else if (name === 'fileVersion' && attributes.appName === 'Calc' && system !== '1904') system = 'true1900';
    },
  });
  // Otherwise a small file could have one large part read any number of times.
  const entries = sheets.flatMap((sheet) => parts.find(sheet.path) ?? []);
  if (new Set(entries).size < entries.length) throw parts.damaged('two of its sheets are the same file');
  return { sheets, system };
}

function lossWarning({ count, reference }: Losses, what: string, advice = ''): string {
  const others = count === 2 ? '1 more cell' : `${count - 1} more cells`;
  return `The cell ${reference} holds ${what}, and was read as NULL${count > 1 ? `, like ${others}` : ''}.${advice}`;
}

export class Workbook {
  /** The sheets that have cells, in the order of their tabs. */
  readonly sheets: readonly Sheet[];
  /** How much of its sheet the latest reading has passed, from 0 to 1. */
  share = 0;
  readonly #book: Book;

  private constructor(book: Book, sheets: Sheet[]) {
    this.sheets = sheets;
    this.#book = book;
  }

  static async open(archive: ZipArchive): Promise<Workbook> {
    const parts = new Parts(archive);
    const main = (await parts.relationships('')).find(({ kind }) => kind === 'officeDocument');
    const path = main?.path ?? 'xl/workbook.xml';
    const related = await parts.relationships(path);
    const { sheets, system } = await readContents(parts, path, related);
    const partOf = (wanted: string): ZipEntry | undefined =>
      parts.find(related.find(({ kind }) => kind === wanted)?.path ?? `xl/${wanted}.xml`);
    const [styles, shared] = [partOf('styles'), partOf('sharedStrings')];
    const formats = styles ? await readFormats(parts, styles) : [];
    const strings = new SharedStrings();
    try {
      if (shared) await strings.read(parts, shared);
    } catch (error) {
      await strings.close();
      throw error;
    }
    return new Workbook({ parts, strings, formats, system }, sheets);
  }

  close(): Promise<void> {
    return this.#book.strings.close();
  }

  /** A sheet's rows, each with its number as its line. A row ends with its last value, and an empty one is left out. */
  async *rows({ path }: Sheet, warn: (warning: string) => void): AsyncIterable<Records<SheetCell>> {
    const { parts } = this.#book;
    const reader = new SheetReader(this.#book);
    for await (const share of parts.parse(parts.get(path), reader)) {
      this.share = share;
      yield reader.take();
    }
    const { errors, uncalculated } = reader;
    if (errors) warn(lossWarning(errors, `the error ${describeValue(errors.text)}`));
    const advice = ' A spreadsheet program calculates it when it saves the workbook.';
    if (uncalculated) warn(lossWarning(uncalculated, 'a formula with no saved result', advice));
  }

  /** The most values in any of a sheet's first rows, and so 0 only if it is empty. */
  async widthOf(sheet: Sheet): Promise<number> {
    let [width, count] = [0, 0];
    // A sheet of formulas without results is not empty, although it gives no value.
    const batches = this.rows(sheet, () => {
      width ||= 1;
    });
    for await (const { rows } of batches) {
      for (const cells of rows) width = Math.max(width, cells.filter((cell) => cell !== null).length);
      count += rows.length;
      if (width > 1 || count >= FIRST_ROWS) break;
    }
    return width;
  }

  /**
   * A sheet's merged cells. They are listed after all its rows, so the text is searched, which is much faster than
   * parsing.
   */
  async merges({ path }: Sheet): Promise<Span[]> {
    const { parts } = this.#book;
    const heap = new HeapGuard('This workbook', parts.archive.settings.name);
    const spans: Span[] = [];
    let rest = '';
    for await (const piece of parts.pieces(parts.get(path))) {
      const text = rest + piece;
      let end = 0;
      for (const match of text.includes('mergeCell') ? text.matchAll(MERGE) : []) {
        const [tag, left = '', top, right = '', bottom] = match;
        heap.reserve(SPAN_BYTES);
        spans.push({ top: Number(top), left: columnOf(left), bottom: Number(bottom), right: columnOf(right) });
        end = match.index + tag.length;
      }
      rest = text.slice(Math.max(end, text.length - LONGEST_MERGE_TAG));
    }
    return spans;
  }
}
