// Files in each format, for the tests that read them.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { read } from './tables.js';

export const FIXTURES = fileURLToPath(new URL('../fixtures/', import.meta.url));
export const fixture = (name) => readFileSync(FIXTURES + name);
export const files = (...paths) => ({ kind: 'files', paths });
export const readFixture = (name, ...rest) => read(files(FIXTURES + name), ...rest);
export const refused = (t, input, message, code = 'malformed_input', options = {}) =>
  t.rejects(read(input, options), { code, message }, String(message));
export const ARRAYS = fixture('arrays.bin')
  .toString('latin1')
  .split(/(?=\x93NUMPY)/)
  .map((text) => Buffer.from(text, 'latin1'));

export function npy(values, shape, byColumn = false) {
  const header = `{'descr': '<f4', 'fortran_order': ${byColumn ? 'True' : 'False'}, 'shape': (${shape}), }`;
  const top = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([top, new Uint8Array(values.buffer)]);
}
