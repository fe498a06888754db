import { parseFromModel } from '@pfkmeans/shared/api/from-model';
import type { Model } from '@pfkmeans/shared/api/model';
import {
  type FitOptions,
  fitOptionsSchema,
  parseOptions,
  type ReadOptions,
  readOptionsSchema,
} from '@pfkmeans/shared/api/options';

/** The command line and the library take one flat set of options; reading and fitting each get theirs. `from` has been read. */
export function splitOptions(
  options: { from?: Model; [name: string]: unknown },
  spell?: (name: string) => string,
): { readOptions: ReadOptions; fitOptions: FitOptions } {
  const part = (forReading: boolean) =>
    Object.fromEntries(
      Object.entries(options).filter(([name]) => Object.hasOwn(readOptionsSchema.shape, name) === forReading),
    );
  const readOptions = parseOptions(readOptionsSchema, part(true), spell);
  const { na: given = [] } = readOptions;
  // A master reads an upload before it has seen the model.
  if (options.from?.na)
    readOptions.na = [
      ...new Set([...(typeof given === 'string' ? given.split(',') : given), ...options.from.na]),
    ];
  return {
    readOptions,
    fitOptions: options.from
      ? parseFromModel(part(false), options.from, spell)
      : parseOptions(fitOptionsSchema, part(false), spell),
  };
}
