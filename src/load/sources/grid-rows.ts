// The rows of a sheet or an HTML table. As for CSV, a sample settles the header, and the rest goes straight through.
import { RowloomError } from '../../base/errors.js';
import type { Records } from '../../formats/csv/scanner.js';
import type { LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import type { Cell } from '../traits.js';
import { MOST_COLUMNS, tooManyColumns } from './column-limit.js';
import { Body, type Grid, type Warn } from './grid-body.js';
import { findHeader, isFilled } from './grid-header.js';

const SAMPLE_ROWS = 200;

export class GridRows implements RowSource {
  readonly name: string;
  readonly kind: Grid['kind'];
  readonly headers: string[] = [];
  readonly #grid: Grid;
  readonly #options: LoadTableOptions;

  constructor(grid: Grid, options: LoadTableOptions) {
    this.name = grid.name;
    this.kind = grid.kind;
    this.#grid = grid;
    this.#options = options;
  }

  get share(): number {
    return this.#grid.share();
  }

  async *batches(warn: Warn): AsyncIterable<Records<Cell>> {
    const { header = true } = this.#options;
    const sample: Records<Cell> = { rows: [], lines: [] };
    let body: Body | undefined;
    for await (const batch of this.#grid.rows(warn)) {
      const wide = batch.rows.findIndex((cells) => cells.length > MOST_COLUMNS);
      if (wide >= 0) throw tooManyColumns(this.name, batch.lines[wide] as number);
      if (body) {
        yield body.take(batch);
        continue;
      }
      for (const [index, cells] of batch.rows.entries()) {
        sample.rows.push(cells);
        sample.lines.push(batch.lines[index] as number);
      }
      if (sample.rows.length < SAMPLE_ROWS || (sample.lines.at(-1) as number) < Number(header) + SAMPLE_ROWS) continue;
      body = this.#bodyOf(sample, warn);
      yield body.take(sample);
    }
    if (!body) {
      body = this.#bodyOf(sample, warn);
      yield body.take(sample);
    }
    body.end();
  }

  #bodyOf(sample: Records<Cell>, warn: Warn): Body {
    const { name, kind, spans, headerLines: marked } = this.#grid;
    const { header = true, skipLines = [] } = this.#options;
    const skipped = new Set(skipLines);
    const rows = sample.rows
      .map((cells, index) => ({ cells, line: sample.lines[index] as number }))
      .filter(({ cells, line }) => !skipped.has(line) && cells.some(isFilled))
      .slice(0, SAMPLE_ROWS + Number(header));
    // With --replace, the empty output of a failed export would otherwise empty the table.
    if (rows.length === 0) throw new RowloomError('PARSE', `${name} is empty, so nothing was loaded.`);
    const { names, end } = findHeader({ name, rows, spans, marked, fillsAcross: kind === 'text' }, header, warn);
    if (this.headers.length === 0) this.headers.push(...names);
    const firstLine = (rows[end - 1]?.line ?? -1) + 1;
    const width = names.filter(isFilled).length || Math.max(...rows.map(({ cells }) => cells.filter(isFilled).length));
    return new Body(this.#grid, this.#options, {
      headers: this.headers,
      firstLine,
      sample: rows.slice(end),
      width,
      warn,
    });
  }
}
