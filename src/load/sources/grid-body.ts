// The rows below the header of a sheet or an HTML table, with merged cells filled in and the notes under them left out.
import { HeapGuard } from '../../base/heap.js';
import { checkExpansion, resolveLimits } from '../../base/limits.js';
import { MOST_NOTES, NotesBelow, notesWarning } from '../../formats/csv/notes-below.js';
import type { Records } from '../../formats/csv/scanner.js';
import type { Span } from '../../formats/xlsx/workbook.js';
import type { LoadTableOptions } from '../options.js';
import type { Cell } from '../traits.js';
import { asText, type GridRow, isFilled, marginOf, shownText } from './grid-header.js';

export interface Grid {
  name: string;
  kind: 'text' | 'sheet';
  /** The size of its source, which bounds what its merged cells may expand to. */
  bytes: number;
  spans: readonly Span[];
  /** The lines of the header, where markup says which they are. Empty if it says that there is none. */
  headerLines?: readonly number[] | undefined;
  /** Lines that are no rows of the table, although their cells may reach into some that are. */
  leftOut?: ReadonlySet<number>;
  share(): number;
  /** Each reading gives new arrays. A merged cell has its value only at the top left. */
  rows(warn: Warn): AsyncIterable<Records<Cell>> | Iterable<Records<Cell>>;
}

export type Warn = (warning: string) => void;

/** Copies the value of a merged cell into the cells that it covers. Rows must be passed in order. */
class SpanFiller {
  readonly #grid: Grid;
  readonly #options: LoadTableOptions;
  /** The merged cells that have yet to start, with the next one last. */
  readonly #waiting: Span[];
  readonly #heap: HeapGuard;
  #open: (Span & { value: Cell })[] = [];
  #length = 0;

  constructor(grid: Grid, options: LoadTableOptions) {
    this.#grid = grid;
    this.#options = options;
    this.#waiting = grid.spans.toSorted((one, other) => other.top - one.top);
    this.#heap = new HeapGuard('This table', grid.name);
  }

  fill(cells: Cell[], line: number): void {
    if (this.#waiting.length === 0 && this.#open.length === 0) return;
    this.#open = this.#open.filter(({ bottom }) => bottom >= line);
    while ((this.#waiting.at(-1)?.top ?? Number.POSITIVE_INFINITY) <= line) {
      const span = this.#waiting.pop() as Span;
      if (span.top === line && isFilled(cells[span.left])) this.#open.push({ ...span, value: cells[span.left] });
    }
    for (const { left, right, value } of this.#open) {
      // In a sheet, an amount that is merged over two columns to look wider must not count twice.
      const last = this.#grid.kind === 'sheet' ? left : right;
      for (let column = left; column <= last; column++) cells[column] = value;
      this.#length += (last - left + 1) * (typeof value === 'string' ? value.length + 1 : 1);
    }
    this.#heap.reserve(cells.length * 8);
    checkExpansion(this.#grid.name, this.#grid.bytes, this.#length, resolveLimits(this.#options.limits));
  }
}

/** Every row of a grid has the table's width, so what sets a note apart is one text alone, or a label and its value. */
function isLikeNote(cells: readonly Cell[]): boolean {
  const column = cells.findIndex(isFilled);
  const text = cells[column];
  if (typeof text !== 'string') return false;
  const last = cells.findLastIndex(isFilled);
  return last === column || (last === column + 1 && text.trimEnd().endsWith(':'));
}

/** Holds back the rows that may be notes, until a row of the table follows them or the grid ends. */
class Notes {
  /**
   * Held rows that turned out to be data, because a row of the table followed them. The caller takes them from here.
   */
  readonly freed: GridRow[] = [];
  readonly #held: GridRow[] = [];
  readonly #margin: number;
  readonly #rules: NotesBelow;
  readonly #banners: ReadonlySet<number>;
  #hasRows = false;

  constructor(sample: readonly GridRow[], banners: ReadonlySet<number>) {
    this.#margin = sample.length > 0 ? marginOf(sample) : 0;
    this.#banners = banners;
    const full = sample.filter(({ cells }) => !isLikeNote(cells));
    this.#rules = new NotesBelow(full.map((row) => asText(row, this.#margin)));
  }

  /** `isAfterGap` is whether an empty row is above it. */
  holds(cells: Cell[], line: number, isAfterGap: boolean): boolean {
    const held = this.#held;
    if (held.length > 0) {
      const goesOn = isLikeNote(cells) && this.#rules.continuesWith(asText({ cells, line }, this.#margin));
      if (goesOn && held.length < MOST_NOTES) return held.push({ cells, line }) > 0;
      this.freed.push(...held.splice(0));
    }
    if (!isLikeNote(cells)) this.#hasRows = true;
    else if (this.#hasRows && this.#starts({ cells, line }, isAfterGap)) held.push({ cells, line });
    return held.length > 0;
  }

  get warning(): string | undefined {
    return this.#held.length > 0 ? notesWarning(this.#held.map((row) => asText(row, 0))) : undefined;
  }

  #starts(row: GridRow, isAfterGap: boolean): boolean {
    // A title may stand to the left of its table, and so may a note.
    const margin = Math.min(this.#margin, row.cells.findIndex(isFilled));
    return this.#banners.has(row.line) || this.#rules.startsAt(asText(row, margin), isAfterGap);
  }
}

interface BodySettings {
  /** A row that is wider than the header adds blank names to it. */
  headers: string[];
  firstLine: number;
  /** The first rows below the header. */
  sample: readonly GridRow[];
  /** How many columns are in use. */
  width: number;
  warn: Warn;
}

export class Body {
  readonly #grid: Grid;
  readonly #settings: BodySettings;
  readonly #skipped: ReadonlySet<number>;
  readonly #trims: boolean;
  readonly #notes: Notes | undefined;
  readonly #filler: SpanFiller;
  #lastLine = 0;
  #hasRepeatedHeader = false;

  constructor(grid: Grid, options: LoadTableOptions, settings: BodySettings) {
    this.#grid = grid;
    this.#settings = settings;
    this.#skipped = new Set(options.skipLines);
    this.#trims = options.trim ?? true;
    // One cell across the whole table is a heading or a note, and no value of the other columns.
    const isBanner = ({ top, bottom, left, right }: Span): boolean =>
      settings.width > 2 && top === bottom && right - left + 1 >= settings.width;
    const banners = new Set(grid.spans.filter(isBanner).map(({ top }) => top));
    this.#notes = options.forgiving ? undefined : new Notes(settings.sample, banners);
    const spans = grid.spans.filter((span) => !isBanner(span));
    this.#filler = new SpanFiller({ ...grid, spans }, options);
  }

  /** The rows of the table among these. The grid's own arrays are changed and passed on. */
  take({ rows, lines }: Records<Cell>): Records<Cell> {
    const batch: Records<Cell> = { rows: [], lines: [] };
    const notes = this.#notes;
    for (let index = 0; index < rows.length; index++) {
      const [cells, line] = [rows[index] as Cell[], lines[index] as number];
      if (line < this.#settings.firstLine || !cells.some(isFilled)) continue;
      const followsGap = line > this.#lastLine + 1;
      this.#lastLine = line;
      this.#filler.fill(cells, line);
      if (this.#skipped.has(line) || this.#grid.leftOut?.has(line)) continue;
      const isHeld = notes?.holds(cells, line, followsGap);
      if (notes?.freed.length) for (const row of notes.freed.splice(0)) this.#add(batch, row.cells, row.line);
      if (!isHeld) this.#add(batch, cells, line);
    }
    return batch;
  }

  end(): void {
    const warning = this.#notes?.warning;
    if (warning) this.#settings.warn(`${warning} --forgiving keeps such lines.`);
  }

  #add(batch: Records<Cell>, cells: Cell[], line: number): void {
    const { headers } = this.#settings;
    while (headers.length < cells.length) headers.push('');
    for (let column = 0; this.#trims && column < cells.length; column++) {
      const cell = cells[column];
      if (typeof cell === 'string') cells[column] = cell.trim();
    }
    if (cells[0] === headers[0] && !this.#hasRepeatedHeader) this.#warnIfHeader(cells, line);
    batch.rows.push(cells);
    batch.lines.push(line);
  }

  #warnIfHeader(cells: Cell[], line: number): void {
    const { headers, warn } = this.#settings;
    this.#hasRepeatedHeader = headers.length > 1 && headers.every((name, column) => name === shownText(cells[column]));
    if (!this.#hasRepeatedHeader) return;
    warn(`Line ${line} repeats the column names, and counts as a row. --skip-line ${line} leaves it out.`);
  }
}
