/** An archive as a folder, so that it has the same part files as if it were unpacked. */
import { posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type Folder, fileFault } from '@pfkmeans/shared/objects/part-files';
import { addSkipped } from '@pfkmeans/shared/table/files';
import { DOCUMENT, Walk, warningsOf } from '../../folders/gather.js';
import type { ReadContext } from '../../source/format.js';
import { chooseMembers, type Probe } from './choose.js';
import type { Member } from './members.js';

interface Level {
  files: Map<string, Member>;
  folders: Map<string, Level>;
}

/** No real path is as deep, and the walk is recursive. */
const DEEPEST = 64;

const newLevel = (): Level => ({ files: new Map(), folders: new Map() });

function treeOf(members: Member[]): Level {
  const root = newLevel();
  for (const member of members) {
    // Some writers start every path with `./`.
    const steps = member.path.split('/').filter((step) => step !== '.');
    let level = root;
    for (const step of steps.splice(0, Math.min(steps.length - 1, DEEPEST))) {
      const inner = level.folders.get(step) ?? newLevel();
      level.folders.set(step, inner);
      level = inner;
    }
    level.files.set(steps.join('/'), member);
  }
  return root;
}

function folderOf(name: string, place: string, { files, folders } = newLevel()): Folder<Member> {
  const file = async (entry: string) =>
    files.get(entry) ?? Promise.reject(fileFault(`${name}/${entry}`, { code: 'ENOENT' }));
  return {
    name,
    place,
    entries: async () =>
      [files, folders].flatMap((some) =>
        [...some.keys()].map((name) => ({ name, isFolder: some === folders })),
      ),
    folder: (entry) => folderOf(`${name}/${entry}`, `${place}/${entry}`, folders.get(entry)),
    file,
    read: async (entry) => buffer((await file(entry)).open()),
    parent: () => undefined,
  };
}

/** Those that need no look at their columns: a log vouches for them, or all that may be tables are partitions named alike. */
function knownParts(members: Member[]): Member[] {
  const live = members.filter(({ about }) => about?.lake);
  if (live.length > 0) return live;
  const tables = members.filter(({ path }) => !DOCUMENT.test(posix.basename(path)));
  const names = new Set(tables.map(({ path }) => posix.basename(path).replace(/[\da-f-]{32,}|\d+/g, '')));
  return names.size === 1 && tables.every(({ about }) => about?.keys) ? tables : [];
}

/** The members that make the table. `sheetUsed` is as from `chooseMembers`. */
export async function partsOfArchive(all: Member[], name: string, context: ReadContext, probe: Probe) {
  const walk = new Walk<Member>();
  const parts = new Map<Member, Member>();
  for (const { folder, name: entry, about } of await walk.under(folderOf(name, `${name}/`, treeOf(all)))) {
    const member = await folder.file(entry);
    parts.set(member, { ...member, about });
  }
  // NumPy names an entry after its variable, which may start with an underscore.
  const members = all.flatMap(
    (member) => parts.get(member) ?? (/^_[^/]*\.npy$/.test(member.path) ? member : []),
  );
  const known = context.options.sheet === undefined ? knownParts(members) : [];
  const { chosen, sheetUsed } =
    known.length > 0
      ? { chosen: known, sheetUsed: false }
      : await chooseMembers(members, name, context, probe);

  const taken = new Set(chosen);
  const others = members.filter((member) => !taken.has(member));
  if (known.length > 0 && others.length > 0)
    context.warn(
      `Of ${name}, only the parts of one table were read, and not ${JSON.stringify(others[0].path)}.`,
    );
  const skipped = walk.skipped.filter(({ reason }) => reason !== 'hidden');
  for (const warning of warningsOf(skipped)) context.warn(warning);
  const notes = { skippedCount: 0, skipped: [] };
  addSkipped(notes, skipped.concat(others.map((member) => ({ name: member.name, reason: 'not-chosen' }))));
  if (notes.skippedCount > 0) context.skip?.(notes);
  return { chosen, sheetUsed };
}
