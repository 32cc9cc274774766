import type { SqlValue } from '../../db/driver.js';

/** One parameter of the filter, in one rendering. */
export interface FilterValue {
  value: SqlValue;
  /** The value as an address spells it. It is empty for NULL. */
  texts: readonly string[];
  /** Whether the field has a default. If so, only an explicit `name=` in the address makes it NULL. */
  hasDefault: boolean;
  /** Whether the value is NULL, but its drop-down has no blank option, so that one has to be added. */
  lacksBlank?: boolean;
  /** What the address gave, if the field refuses that. The value is then the default. */
  refused?: { texts: readonly string[]; problem: string };
}

/** By the names of the parameters. */
export type FilterValues = Map<string, FilterValue>;

export const hasRefusals = (values: FilterValues | undefined): values is FilterValues =>
  values !== undefined && [...values.values()].some(({ refused }) => refused);
