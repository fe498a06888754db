import {
  type FitOptions,
  fitOptionsSchema,
  parseOptions,
  type ReadOptions,
  readOptionsSchema,
} from '@pfkmeans/shared/api/options';

/** The command line and the library take one flat set of options; reading and fitting each get theirs. */
export function splitOptions(
  options: object,
  spell?: (name: string) => string,
): { readOptions: ReadOptions; fitOptions: FitOptions } {
  const part = (forReading: boolean) =>
    Object.fromEntries(
      Object.entries(options).filter(([name]) => Object.hasOwn(readOptionsSchema.shape, name) === forReading),
    );
  return {
    readOptions: parseOptions(readOptionsSchema, part(true), spell),
    fitOptions: parseOptions(fitOptionsSchema, part(false), spell),
  };
}
