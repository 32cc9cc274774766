// The events of a worksheet, as rows of cells.
import { describeValue } from '../../base/errors.js';
import { HeapGuard } from '../../base/heap.js';
import { checkExpansion } from '../../base/limits.js';
import type { Records } from '../csv/scanner.js';
import type { Parts } from './parts.js';
import { columnOf, lettersOf, MOST_COLUMNS } from './references.js';
import type { Attributes, PartEvents } from './scanner.js';
import { RichText, type SharedStrings, unescaped } from './strings.js';
import { type DateSystem, GENERAL, isoCell, type NumberFormat, numberCell, type SheetCell } from './values.js';

/** What the cells of all sheets refer to. */
export interface Book {
  parts: Parts;
  strings: SharedStrings;
  /** By the number of a cell's style. */
  formats: readonly NumberFormat[];
  system: DateSystem;
}

/** Cells of one kind that gave no value: how many, and the first. */
export interface Losses {
  count: number;
  reference: string;
  text: string;
}

/** LibreOffice's limit, which is 16 times Excel's. */
const MOST_ROWS = 2 ** 24;

export class SheetReader implements PartEvents {
  /** Cells that hold an error such as #DIV/0!. */
  errors: Losses | undefined;
  /** Formulas that were saved without their result. */
  uncalculated: Losses | undefined;
  readonly #book: Book;
  readonly #heap: HeapGuard;
  readonly #rich = new RichText();
  #batch: Records<SheetCell> = { rows: [], lines: [] };
  #cells: SheetCell[] = [];
  #line = 0;
  #column = -1;
  #cell: Attributes = {};
  #value: string | undefined;
  #isInData = false;
  #isInValue = false;
  #hasFormula = false;
  #sharedLength = 0;

  constructor(book: Book) {
    this.#book = book;
    this.#heap = new HeapGuard('This workbook', book.parts.archive.settings.name);
  }

  /** The rows that have ended since the last call. Each ends with its last value, and an empty one is left out. */
  take(): Records<SheetCell> {
    const batch = this.#batch;
    this.#batch = { rows: [], lines: [] };
    return batch;
  }

  open(name: string, attributes: Attributes): void {
    if (!this.#isInData) this.#isInData = name === 'sheetData';
    else if (name === 'c') this.#openCell(attributes);
    else if (name === 'v') {
      this.#isInValue = true;
      this.#value = '';
    } else if (name === 'row') this.#openRow(attributes);
    else if (name === 'f') this.#hasFormula = true;
    else this.#rich.open(name);
  }

  text(text: string): void {
    if (this.#isInValue) this.#value += text;
    else this.#rich.text(text);
  }

  close(name: string): void {
    if (!this.#isInData) return;
    if (name === 'v') this.#isInValue = false;
    else if (name === 'c') this.#closeCell();
    else if (name === 'row') this.#closeRow();
    else if (name === 'sheetData') this.#isInData = false;
    else this.#rich.close(name);
  }

  #openRow({ r }: Attributes): void {
    this.#line = r === undefined ? this.#line + 1 : Number(r);
    this.#column = -1;
    if (!(Number.isInteger(this.#line) && this.#line >= 0 && this.#line <= MOST_ROWS)) {
      throw this.#book.parts.damaged(`no sheet has a row ${describeValue(r ?? String(this.#line))}`);
    }
  }

  #closeRow(): void {
    if (this.#cells.length === 0) return;
    this.#batch.rows.push(this.#cells);
    this.#batch.lines.push(this.#line);
    this.#cells = [];
  }

  #openCell(attributes: Attributes): void {
    const { r } = attributes;
    this.#column = r === undefined ? this.#column + 1 : columnOf(r);
    if (this.#column < 0 || this.#column >= MOST_COLUMNS) {
      throw this.#book.parts.damaged(`no sheet has a cell ${describeValue(r ?? this.#reference)}`);
    }
    this.#cell = attributes;
    this.#value = undefined;
    this.#hasFormula = false;
  }

  #closeCell(): void {
    const value = this.#valueOfCell();
    if (value === null || value === '') return;
    const cells = this.#cells;
    if (this.#column > cells.length) this.#heap.reserve((this.#column - cells.length) * 8);
    while (cells.length < this.#column) cells.push(null);
    cells[this.#column] = value;
  }

  #valueOfCell(): SheetCell {
    const { t: type, s: style = 0 } = this.#cell;
    const text = this.#value;
    if (text === undefined || type === 'inlineStr') {
      const inline = this.#rich.take() || unescaped(text ?? '');
      if (inline !== '') return inline;
    }
    if (type === 'str' && text !== undefined) return unescaped(text);
    const stored = text?.trim();
    if (!stored) {
      if (this.#hasFormula && type !== 'inlineStr') this.uncalculated = this.#counted(this.uncalculated, '');
      return null;
    }
    if (type === 's') return this.#shared(stored);
    if (type === 'b') return stored === '1' || stored.toLowerCase() === 'true';
    if (type === 'e') {
      this.errors = this.#counted(this.errors, stored);
      return null;
    }
    const format = this.#book.formats[Number(style)] ?? GENERAL;
    return type === 'd' ? isoCell(stored, format) : (numberCell(stored, format, this.#book.system) ?? stored);
  }

  #shared(index: string): string {
    const { strings, parts } = this.#book;
    const text = strings.get(Number(index));
    if (text === undefined) throw parts.damaged(`the cell ${this.#reference} refers to a text that is missing`);
    // One long shared string in every cell expands like a zip bomb, although the archive itself unpacks to little.
    const { settings, size } = parts.archive;
    this.#sharedLength += text.length;
    checkExpansion(settings.name, size, this.#sharedLength, settings.limits);
    this.#heap.reserve(text.length);
    return text;
  }

  #counted(losses: Losses | undefined, text: string): Losses {
    return losses ? { ...losses, count: losses.count + 1 } : { count: 1, reference: this.#reference, text };
  }

  get #reference(): string {
    return lettersOf(this.#column) + this.#line;
  }
}
