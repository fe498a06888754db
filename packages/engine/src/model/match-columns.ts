import { PfkError } from '@pfkmeans/shared/api/errors';
import { columnsInUse, type Model, requiredColumns } from '@pfkmeans/shared/api/model';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { findName, listNames } from '../schema/column-refs.js';

/** How a table of new rows lines up with a model. */
export interface Match {
  /** What to call the table's columns: their own names, or else the model's. */
  names: string[];
  /** By the model's name for it, the position in the table of each column in use that it has. */
  positions: Map<string, number>;
  warning?: string;
}

/** The positions of those of the wanted columns that are there. No column serves for two. */
function findByName(wanted: string[], names: string[]): Map<string, number> {
  const exact = new Map(names.map((name, position) => [name, position]));
  const found = new Map(wanted.flatMap((name) => (exact.has(name) ? [[name, exact.get(name) ?? 0]] : [])));
  const taken = new Set(found.values());
  for (const name of wanted) {
    const position = found.has(name) ? -1 : findName(names, name);
    if (position < 0 || taken.has(position)) continue;
    found.set(name, position);
    taken.add(position);
  }
  return found;
}

/**
 * The model's names for a table of this width. The clustered table comes first, so its rows always fit. The columns of
 * `folders` have names of their own, and come last.
 */
function layoutOf(model: Model, width: number, folders: string[]): string[] | undefined {
  return [model.table.columns, model.table.numeric, columnsInUse(model)]
    .map((names) => names?.filter((name) => !folders.includes(name)).concat(folders))
    .find((names) => names?.length === width);
}

function wrongWidth(model: Model, width: number): PfkError {
  const used = columnsInUse(model);
  const { columns: all, numeric: wanted = used } = model.table;
  const other =
    ([wanted.length, all.length].includes(used.length)
      ? ''
      : `, or the ${used.length} that it uses (${listNames(used)})`) +
    (all.length === wanted.length ? '' : `, or all ${all.length} of the table that it was fitted on`);
  return new PfkError(
    'missing_column',
    `The rows have no column names and ${width} ${width === 1 ? 'value' : 'values'} each, but the model ` +
      `needs ${wanted.length} (${listNames(wanted)})${other}.`,
  );
}

interface Heading {
  names: string[];
  header: boolean;
  style?: TableStyle;
}

/** By name where both sides have names, and otherwise by position. */
function lineUp(model: Model, { names, header, style }: Heading): Match {
  const wanted = columnsInUse(model);
  const folders = style?.folderColumns ?? [];
  const layout = layoutOf(model, names.length, folders);
  if (!header) {
    if (!layout) throw wrongWidth(model, names.length - folders.length);
    return { names: layout, positions: findByName(wanted, layout) };
  }
  const found = findByName(wanted, names);
  if (found.size > 0 || model.table.header || !layout) return { names, positions: found };
  const warning = 'The model was fitted on a table with no column names, so columns are matched by position.';
  return { names, positions: findByName(wanted, layout), warning };
}

/** The table must have the `needed` columns, and in any case one of those in use. */
export function matchColumns(model: Model, heading: Heading, needed = requiredColumns(model)): Match {
  const match = lineUp(model, heading);
  const { names, positions } = match;
  const lacking = (positions.size > 0 || needed.length > 0 ? needed : columnsInUse(model)).filter(
    (name) => !positions.has(name),
  );
  if (lacking.length === 0) return match;
  throw new PfkError(
    'missing_column',
    `The table lacks the ${lacking.length === 1 ? 'column' : 'columns'} ${listNames(lacking)}, which the ` +
      `model needs. Its columns are ${listNames(names)}.`,
  );
}
