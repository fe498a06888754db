/** No reading option is ignored in silence: one that no file of a table has a use for is named in a warning. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';

export type ReadOption = keyof ReadOptions;

/** What was read, as messages call it, and the options that any of it has a use for. Plain data. */
export interface Heeded {
  formats: string[];
  options: ReadOption[];
}

/** The rows and the typed arrays that a program gives. */
export const HEEDED_BY_ROWS: Heeded = { formats: ['rows from a program'], options: ['decimal', 'na'] };
export const HEEDED_BY_MATRIX: Heeded = { formats: ['a typed array'], options: ['na'] };

const MEANINGS: Record<ReadOption, string> = {
  delimiter: 'a field separator',
  decimal: 'a decimal mark',
  encoding: 'a text encoding',
  header: 'saying whether there is a header',
  headerRow: 'the line of the header',
  na: 'a spelling of missing values',
  sheet: 'choosing a sheet',
};

export const READ_OPTIONS = Object.keys(MEANINGS) as ReadOption[];

export function addHeeded(total: Heeded, { formats = [], options = [] }: Partial<Heeded>): void {
  total.formats = [...new Set([...total.formats, ...formats])];
  total.options = [...new Set([...total.options, ...options])];
}

export function unheededWarnings(given: ReadOptions, { formats, options }: Heeded): string[] {
  return READ_OPTIONS.filter((name) => given[name] !== undefined && !options.includes(name)).map(
    (name) => `For ${formats.join(' and ')}, ${MEANINGS[name]} has no effect. Leave ${name} out.`,
  );
}
