// The forms that have row-filter, as a compiled page has them.
import type { Element } from '../../dom/nodes.js';
import type { Attachment, Values } from '../../template/row-shape.js';
import type { FilterValues } from './filter-values.js';
import type { Level } from './levels.js';

export interface FilterForm {
  element: Element;
  /** The form's controls that have a name. */
  controls: readonly Element[];
  /** The names of checkboxes that are a list, however few of them a rendering has. */
  lists: ReadonlySet<string>;
}

/** The rows that are needed to render some fields. */
export interface Needs {
  attachments: ReadonlySet<Attachment>;
  /**
   * The enclosing levels that the fields read nothing from. Their queries are not run, and one row of NULLs stands in.
   */
  skipped: ReadonlySet<Attachment>;
}

/** What the filter asks of the rendering that it is for. */
export interface FilterSource {
  values: FilterValues;
  /** What the request gives for a field. */
  given(name: string): readonly string[];
  /** The top level's row. Undefined if there is no such page. */
  rowFor(needs: Needs): Promise<Values | undefined>;
}

export interface Filter {
  /** The levels whose rows its fields show. */
  levels: ReadonlySet<Level>;
  /** Fills `source.values`, stage by stage. The queries of each stage see the values of the earlier ones. */
  settle(source: FilterSource): Promise<void>;
  /** Renders the page from its top level's row, with a message beside each field that has refused its value. */
  withMessages(row: Values, values: FilterValues): Buffer;
}
