import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ingest } from '@pfkmeans/ingest/ingest';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import { decideSchema } from '../../packages/engine/dist/schema/decide.js';
import { LIMITS, RULES } from '../../packages/engine/dist/schema/look-rules.js';
import { PATTERNS, patternsOf, WORDS } from '../../packages/engine/dist/schema/names.js';
import { doubtsOf, lookNotes } from '../../packages/engine/dist/schema/notes.js';
import { otherColumnsOf } from '../../packages/engine/dist/schema/other-columns.js';
import { makeSpans } from '../../packages/engine/dist/space/view.js';
import { memoryStore } from '../../test/support/memory-store.js';
import { referenceData } from '../../test/support/reference-data.js';
import { printTable } from '../measure.js';
import { Unavailable } from '../unavailable.js';

export const title = 'What each rule, limit and word for columns changes when it is turned off';

const OPTIONS = fitOptionsSchema.parse({});

/** Gives what the schema now makes of a table: the columns in use, and all else that it tells the user. */
async function openTable(path) {
  const store = memoryStore();
  const table = await ingest({ kind: 'files', paths: [path] }, {}, (index, bytes) =>
    store.put('table', index, bytes),
  );
  const dataset = { ...table, id: 'table' };
  const runner = new TaskRunner({ store, threads: 1 });
  // Each question about the rows is put once.
  const answers = new Map();
  const run = (request) => {
    const key = JSON.stringify([request.view.id, request.kind, request.args]);
    if (!answers.has(key)) answers.set(key, runner.run(request));
    return answers.get(key);
  };
  const placement = { executor: { run }, jobId: 'job', spans: makeSpans(table.partitionRows) };
  return async () => {
    const schema = await decideSchema(dataset, OPTIONS, placement);
    const told = [lookNotes(table, schema), doubtsOf(table, OPTIONS, schema), otherColumnsOf(table, schema)];
    return {
      columns: schema.used.map(({ column }) => column).join(),
      words: JSON.stringify([schema.used, told]),
    };
  };
}

async function openTables() {
  const folder = referenceData('.');
  if (!existsSync(folder)) throw new Unavailable(`${folder} is absent.`);
  const files = readdirSync(folder, { recursive: true })
    .filter((file) => statSync(join(folder, file)).isFile() && !/(^|\/)(expected\.|[._])|\.md$/.test(file))
    .sort();
  const tables = [];
  for (const file of files) {
    try {
      const decide = await openTable(join(folder, file));
      // A table that is in several folders counts once.
      tables.push({ name: basename(file).replace(/\..*/, ''), decide, usual: await decide() });
    } catch (error) {
      if (!(error instanceof PfkError)) throw error;
    }
  }
  console.log(`  ${tables.length} of ${files.length} files can be read as tables.`);
  return tables;
}

/** A switch is a list of ways to turn one thing off: each is `[object, fields to put in it]`. */
const without = (list, i, nothing) => [[list, { [i]: nothing }]];

function limitSwitches(group, path) {
  return Object.entries(group).flatMap(([name, value]) => {
    if (typeof value === 'object') return limitSwitches(value, `${path}${name}.`);
    return value === 0 ? [] : [[path + name, [0, Infinity].map((end) => [group, { [name]: end }])]];
  });
}

const SWITCHES = {
  rules: RULES.map((rule, i) => [
    `${rule.look} for ${rule.hints.join(', ')}`,
    without(RULES, i, { ...rule, hints: [] }),
  ]),
  limits: limitSwitches(LIMITS, ''),
  'patterns of names': PATTERNS.hints.map(([hint], i, hints) => [
    `${i + 1}: ${hint}`,
    without(hints, i, [hint, /(?!)/]),
  ]),
  ...Object.fromEntries(
    Object.entries(WORDS).map(([list, text]) => {
      const words = text.split(/\s+/);
      const off = (word) =>
        patternsOf({ ...WORDS, [list]: words.map((own) => (own === word ? '(?!)' : own)).join(' ') });
      return [`words: ${list}`, words.map((word) => [word, [[PATTERNS, off(word)]]])];
    }),
  ),
};

/** The names of the tables whose columns change, and of those where only a warning or a description does. */
async function changesOf(tables, ways) {
  const [columns, words] = [new Set(), new Set()];
  for (const [object, fields] of ways) {
    const before = Object.fromEntries(Object.keys(fields).map((key) => [key, object[key]]));
    Object.assign(object, fields);
    for (const { name, decide, usual } of tables) {
      const now = await decide();
      if (now.columns !== usual.columns) columns.add(name);
      else if (now.words !== usual.words) words.add(name);
    }
    Object.assign(object, before);
  }
  return { columns: [...columns], words: [...words].filter((name) => !columns.has(name)) };
}

const listed = (names) =>
  names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');

export async function run() {
  const tables = await openTables();
  const lines = [];
  const idle = [];
  for (const [group, switches] of Object.entries(SWITCHES)) {
    const unchanged = [];
    for (const [name, ways] of switches) {
      const { columns, words } = await changesOf(tables, ways);
      if (columns.length + words.length === 0) unchanged.push(name);
      else lines.push([`${group}: ${name}`, listed(columns), listed(words)]);
    }
    idle.push(`  ${group}, ${unchanged.length} of ${switches.length}: ${unchanged.join('; ')}`);
  }
  printTable([['turned off', 'changes the columns of', 'changes only what is said of'], ...lines]);
  console.log(`  These change nothing:\n${idle.join('\n')}`);
  console.log(
    '  This case has no target: releases promise to choose the same columns, so an idle rule or word stays.',
  );
  return true;
}
