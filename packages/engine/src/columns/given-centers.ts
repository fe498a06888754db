import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { findName, listNames } from './column-refs.js';

/** The given centres as a matrix over the named columns, in the data's own units. */
export function givenCenters(centers: NonNullable<FitOptions['centers']>, names: string[]): Float64Array {
  const matrix = new Float64Array(centers.length * names.length);
  centers.forEach((center, index) => {
    const values = Object.values(center);
    if (Array.isArray(center) && values.length !== names.length) {
      throw new PfkError(
        'invalid_option',
        `Centre ${index + 1} has ${values.length} values, but ${names.length} columns are in use: ${listNames(names)}.`,
      );
    }
    const keys = Array.isArray(center) ? undefined : Object.keys(center);
    names.forEach((name, j) => {
      const at = keys ? findName(keys, name) : j;
      if (at < 0)
        throw new PfkError(
          'invalid_option',
          `Centre ${index + 1} has no value for column ${JSON.stringify(name)}.`,
        );
      matrix[index * names.length + j] = values[at];
    });
  });
  return matrix;
}
