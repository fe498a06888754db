/** A few new rows do not show how their cells are meant, so they are read as the rows of the fit were. */
import { columnsInUse, type Model, requiredColumns } from '@pfkmeans/shared/api/model';
import { DEGREE_UNITS } from '@pfkmeans/shared/table/degrees';
import type { KnownStyle } from '@pfkmeans/shared/table/table';

export function styleOf({ na, features, encodings = [] }: Model): KnownStyle {
  const places = encodings.flatMap(({ column, longitude }): [string, string][] =>
    longitude === undefined
      ? []
      : [
          [column, DEGREE_UNITS.latitude],
          [longitude, DEGREE_UNITS.longitude],
        ],
  );
  const units = features.flatMap(({ column, unit }): [string, string][] => (unit ? [[column, unit]] : []));
  const categories = features.flatMap(({ column, category, unit }) =>
    category === undefined || unit ? [] : column,
  );
  return { na, units: [...places, ...units], categories: [...new Set(categories)] };
}

export function readingWarnings(
  _model: Model,
  _positions: ReadonlyMap<string, number>,
  _names: string[],
  _style?: object,
): string[] {
  return [];
}

/** What a reader is told of a model's table. */
export function knownBy(model: Model): { knownNames?: string[]; knownStyle: KnownStyle } {
  const names = [requiredColumns(model), columnsInUse(model)].find(({ length }) => length > 0);
  return { knownNames: model.table.header ? names : undefined, knownStyle: styleOf(model) };
}
