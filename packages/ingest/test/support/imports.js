// Runs an import in this process, with all that passes between master and worker packed as it is on the wire.
import assert from 'node:assert/strict';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { findFiles } from '@pfkmeans/ingest/folders/disk';
import { agreeTable } from '@pfkmeans/ingest/import/agree-table';
import { readUnit } from '@pfkmeans/ingest/import/read-unit';
import { ingest } from '@pfkmeans/ingest/ingest';
import { packValue, unpackValue } from '@pfkmeans/shared/numeric/pack-value';
import { awkwardTable } from './awkward-tables.js';

export function overWire(value) {
  const { json, arrays } = packValue(value);
  return unpackValue(json, Buffer.concat(arrays));
}

export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

export const listed = (paths) =>
  paths.map((name) => ({ url: `file://${name}`, name, size: statSync(name).size, version: '1' }));

/** Like some real sources, it uses one buffer for all its chunks. */
export function sourceOf(bytes, onRequest = () => {}) {
  const check = (start, end) => {
    assert.ok(start >= 0 && start < end && end <= bytes.length, `${start} to ${end} lies within the file`);
    onRequest(end - start);
  };
  return {
    async fill(out, start) {
      check(start, start + out.length);
      bytes.copy(out, 0, start, start + out.length);
    },
    async *chunks(start, end) {
      check(start, end);
      const chunk = Buffer.alloc(Math.min(end - start, 50_000));
      for (let at = start; at < end; at += chunk.length)
        yield chunk.subarray(0, bytes.copy(chunk, 0, at, end));
    },
    async close() {},
  };
}

/**
 * Units end in an order that `seed` picks, and with `repeats` some are run twice, as after the loss of a worker.
 * Each waits for `before`.
 */
export async function runImport(paths, options = {}, settings = {}) {
  const { width = 3, seed = 1, repeats = false, store = [], io, before, ...work } = settings;
  const random = randomFrom(seed);
  const { files, notes } = await findFiles(paths);
  const contents = new Map(files.map(({ name }) => [name, readFileSync(name)]));
  const seen = { store, units: [], entries: [], progress: [], requests: [], running: 0 };
  const open = async ({ name }) => sourceOf(contents.get(name), (bytes) => seen.requests.push(bytes));
  const put = async (bytes) => store.push(Buffer.from(bytes)) - 1;
  async function run(unit, signal) {
    seen.units.push(unit);
    await before?.(unit);
    const once = () => readUnit(overWire(unit), { open, put, signal, ...io });
    if (repeats && random(4) === 0) await once();
    const result = overWire(await once());
    for (let turns = random(3) * random(12); turns > 0; turns--) await setImmediate();
    return result;
  }
  const found = listed(files.map(({ name }) => name)).map((file, at) => ({
    ...file,
    about: files[at].about,
  }));
  const outcome = await agreeTable(found, options, {
    notes,
    run(unit, signal) {
      seen.running++;
      return run(unit, signal).finally(() => seen.running--);
    },
    width: () => width,
    journal: (entry) => seen.entries.push(entry),
    onProgress: (progress) => seen.progress.push(progress),
    ...work,
  }).then(
    ({ table, slots, bytes }) => ({ table, partitions: slots.map((slot) => store[slot]), bytes }),
    failure,
  );
  return { outcome, ...seen };
}

const failure = ({ code, message, warnings, stack }) => ({ code: code ?? stack, message, warnings });

export function embedded(paths, options = {}, { partitionBytes, keepOriginals = true } = {}) {
  const partitions = [];
  const put = async (_, bytes) => partitions.push(Buffer.from(bytes));
  return ingest({ kind: 'files', paths }, options, put, { partitionBytes, threads: 1, keepOriginals }).then(
    (table) => ({ table, partitions, bytes: partitions.reduce((sum, { length }) => sum + length, 0) }),
    failure,
  );
}

/** Asserts that the import gives the table of `ingest`, byte for byte, or its error. */
export async function importsAsEmbedded(paths, options, settings) {
  const expected = await embedded(paths, options, settings);
  const run = await runImport(paths, options, settings);
  const facts = ({ partitions, ...rest }) => rest;
  assert.deepEqual(facts(run.outcome), facts(expected));
  const differs = expected.partitions?.findIndex((bytes, at) => !bytes.equals(run.outcome.partitions[at]));
  assert.equal(differs ?? -1, -1, `partition ${differs} differs`);
  return run;
}

/** Writes the files into a folder, and gives their paths. */
export function saved(folder, contents) {
  return contents.map((bytes, at) => {
    const path = join(folder, `part-${at}`);
    writeFileSync(path, bytes);
    return path;
  });
}

/** Imports the table of this seed, and again from a part of the journal. Gives the first run. */
export async function importsAwkwardTable(folder, seed) {
  const random = randomFrom(seed);
  const { files, options } = await awkwardTable(random);
  const paths = saved(folder, files);
  const settings = {
    partitionBytes: 60 + random(2) * random(600) + random(200),
    width: 1 + random(6),
    seed,
    repeats: true,
  };
  try {
    const first = await importsAsEmbedded(paths, options, settings);
    const replay = first.entries.slice(0, random(first.entries.length + 1));
    const { store } = first;
    const second = await runImport(paths, options, { ...settings, width: 1 + random(6), replay, store });
    assert.deepEqual(second.outcome, first.outcome);
    return first;
  } catch (error) {
    error.message = `seed ${seed}: ${error.message}`;
    throw error;
  }
}
