/** A few new rows do not show how their cells are meant, so they are read as the rows of the fit were. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { columnsInUse, type Model, requiredColumns } from '@pfkmeans/shared/api/model';
import { DEGREE_UNITS } from '@pfkmeans/shared/table/degrees';
import { type KnownStyle, mustBePercent, type TableInfo } from '@pfkmeans/shared/table/table';
import { unitKey } from '@pfkmeans/shared/table/units';
import { locate } from '../encoders/encoders.js';
import { readingOf } from '../explain/measures.js';
import type { Subject } from '../explain/subject.js';

/** What a model remembers of how its table was written. */
export function storeReading(subject: Subject): NonNullable<Model['reading']> {
  const { delimiter, decimal, encoding, signs: all } = subject.table.style ?? {};
  const [signOf, { min, max }] = [new Map(all), subject.raw.extent];
  const numbers = locate(subject.plan.blocks).filter(({ source }) => source.kind === 'number');
  const signs = numbers.flatMap(({ source: { name }, firstFeature: j }) => {
    const sign = signOf.get(name);
    return sign ? { column: name, sign, most: Math.max(-min[j], max[j]) } : [];
  });
  const flags = numbers
    .filter((block) => readingOf(subject, block) === 'flag')
    .map(({ source }) => source.name);
  return {
    ...(delimiter && { delimiter }),
    ...(decimal && { decimal }),
    ...(encoding && { encoding }),
    ...(signs.length > 0 && { signs }),
    ...(flags.length > 0 && { flags }),
  };
}

export function styleOf({ na, features, encodings = [], reading }: Model): KnownStyle {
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
  return { ...reading, na, units: [...places, ...units], categories: [...new Set(categories)] };
}

/** What a reader is told of a model's table. */
export function knownBy(model: Model): { knownNames?: string[]; knownStyle: KnownStyle } {
  const names = [requiredColumns(model), columnsInUse(model)].find(({ length }) => length > 0);
  return { knownNames: model.table.header ? names : undefined, knownStyle: styleOf(model) };
}

/**
 * Where a table's numbers are written otherwise than the model's. `positions` are those of the model's columns. A table
 * that was uploaded has been read with no word of the model, and is refused where that has changed a value.
 */
export function readingWarnings(
  model: Model,
  positions: ReadonlyMap<string, number>,
  { columns, style }: TableInfo,
): string[] {
  const { reading, features, encodings = [], na = [] } = model;
  const [signs, units] = [new Map(style?.signs), new Map(style?.units)];
  const known = new Map(reading?.signs?.map((own) => [own.column, own]));
  const others = new Set(encodings.filter(({ kind }) => kind !== 'number').map(({ column }) => column));
  const unheeded = na.filter((spelling) => !style?.na?.includes(spelling));
  const warnings = features.flatMap(({ column, category, unit }) => {
    const own = columns[positions.get(column) ?? -1];
    if (own?.type !== 'number' || category !== undefined || others.has(column)) return [];
    const [name, sign, { sign: before, most = 0 } = {}] = [
      JSON.stringify(own.name),
      signs.get(own.name),
      known.get(column),
    ];
    const now = units.get(own.name);
    if (unit && now && unitKey(unit) !== unitKey(now))
      throw new PfkError(
        'malformed_input',
        `Column ${name} is in ${now}, but the model was fitted in ${unit}. Convert it first.`,
      );
    if (!reading || sign === before) return [];
    if (sign === '%')
      return `Column ${name} has percent signs, but the model's had ${before ?? 'none'}. 12% was read as 0.12.`;
    if (sign && before)
      return `Column ${name} is in ${sign}, but the model was fitted in ${before}. Nothing was converted.`;
    if (before !== '%') return [];
    if (mustBePercent(own, most))
      throw new PfkError(
        'malformed_input',
        `Column ${name} has no percent signs, but the model's had, and its numbers are too large to be fractions. Add the signs, or divide by 100.`,
      );
    return `Column ${name} has no percent signs, but the model's had, so its numbers were read as fractions: 0.12 as 12%.`;
  });
  if (unheeded.length === 0) return warnings;
  return [
    ...warnings,
    `The model's table was read with --na ${unheeded.join()}, and this one without. Read it again with that.`,
  ];
}
