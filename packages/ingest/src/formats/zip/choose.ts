/** Which files of a zip archive make the table. */
import { posix } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { isText } from '../../cells/column-builder.js';
import { mayBeMarked } from '../../cells/marked-numbers.js';
import { unreadable } from '../../source/foreign.js';
import type { Heading, ReadContext } from '../../source/format.js';
import { withSource } from '../../source/source.js';
import type { Member } from './members.js';

/** The columns at the start of a member and what they hold, or undefined if it has no rows. Throws if it cannot be read. */
export type Probe = (member: Member) => Promise<Probed | undefined>;
export type Probed = Heading & { tallies?: Tally[] };

/** What comes with a table and is none, though it may well read as a column of text. */
const DOCUMENT =
  /(^|\/)(read.?me|licen[cs]e|copying|notice|changelog|citation)(\.[^/]*)?$|\.(md|rst|names|pdf|docx?|pptx?|html?|xml|ya?ml|png|jpe?g|gif|svg|py|r|ipynb)$/i;
/** The names of tables that describe another. */
const DESCRIPTION =
  /meta.?data|(?<![a-z])meta(?![a-z])|code.?book|dictionar|data.?dict|glossar|schema|manifest|datapackage|legend|description|documentation|definitions|variables|(?<![a-z])(?:foot)?notes|value.?labels|\.log$/i;
/** A table with more words than numbers, and more bytes than this for a cell, is prose. */
const PROSE_BYTES = 25;
/** What a word is worth beside a number, and a cell of a description beside one of data. */
const WORTH = { word: 0.1, described: 0.01 };
const LISTED = 10;

function quoted(members: Member[]): string {
  const some = members.slice(0, LISTED).map(({ path }) => JSON.stringify(path));
  return some.join(', ') + (members.length > LISTED ? ` and ${members.length - LISTED} more` : '');
}

const bySize = (members: Member[]) => members.toSorted((a, b) => b.size - a.size);

/** `sheetUsed` says that `--sheet` chose the member, and so is not meant for a workbook inside. */
export async function chooseMembers(
  all: Member[],
  name: string,
  context: ReadContext,
  probe: Probe,
): Promise<{ chosen: Member[]; sheetUsed: boolean }> {
  const members = all.filter(({ path }) => !DOCUMENT.test(path));
  const { sheet } = context.options;
  if (sheet !== undefined) {
    const isWorkbook = members.length === 1 && /\.xls[xm]$/i.test(members[0].path);
    const found = findMember(all, String(sheet)) ?? (isWorkbook ? undefined : members[Number(sheet) - 1]);
    if (found) return { chosen: [found], sheetUsed: true };
    if (!isWorkbook) {
      throw new PfkError(
        'invalid_option',
        `${name} has no ${JSON.stringify(sheet)}. It holds ${quoted(all)}.`,
      );
    }
  }
  if (members.length === 0) {
    const held = all.length > 0 ? `no table, only ${quoted(all)}` : 'no files';
    throw new PfkError('empty_input', `${name} holds ${held}.`);
  }
  if (members.length === 1) return { chosen: members, sheetUsed: false };
  const isNpz = members.every(({ path }) => /^[^/]+\.npy$/.test(path));
  const chosen = isNpz ? await chooseArray(members, name, context) : await chooseParts(members, probe);
  const taken = new Set(chosen);
  const others = members.filter((member) => !taken.has(member) && member.size > 0);
  if (others.length > 0) {
    context.warn(
      `Of ${name}, only ${quoted(chosen)} ${chosen.length > 1 ? 'were' : 'was'} read. --sheet chooses another of its ${isNpz ? 'arrays' : 'files'}: ${quoted(others)}.`,
    );
  } else if (chosen.length > 1) {
    context.warn(
      `The ${chosen.length} files of ${name} were read as one table: ${quoted(chosen)}. --sheet chooses one.`,
    );
  }
  return { chosen, sheetUsed: false };
}

/** By its path or its name, with or without the ending, and in any case if none fits exactly. */
function findMember(members: Member[], wanted: string): Member | undefined {
  const spellings = ({ path }: Member) => [path, posix.basename(path), posix.parse(path).name];
  return (
    members.find((member) => spellings(member).includes(wanted)) ??
    members.find((member) => spellings(member).some((own) => own.toLowerCase() === wanted.toLowerCase()))
  );
}

/** The largest matrix of numbers. Beside one, a vector most often holds labels. */
async function chooseArray(members: Member[], name: string, { signal }: ReadContext): Promise<Member[]> {
  const paths = new Set(members.map(({ path }) => path));
  if (['format.npy', 'shape.npy', 'data.npy'].every((path) => paths.has(path))) {
    throw unreadable(name, 'a sparse matrix of SciPy', 'Save it as Matrix Market, with scipy.io.mmwrite');
  }
  let best = { member: members[0], rank: -1 };
  for (const member of bySize(members)) {
    const heads = withSource(member, signal, async function* ({ head }) {
      yield Buffer.from(head).toString('latin1');
    });
    for await (const head of heads) {
      const sides = /'shape':\s*\(([^)]*)/.exec(head)?.[1].match(/\d+/g) ?? [];
      const isNumbers = /'descr':\s*'[<>|=]?[fiub]/.test(head);
      const isMatrix = sides.length > 1 && sides[1] !== '1';
      // An array of images is refused with a remedy, which is better than clustering its labels.
      const rank = !isNumbers || sides.length === 0 ? 0 : !isMatrix ? 1 : sides.length > 2 ? 2 : 3;
      if (rank > best.rank) best = { member, rank };
    }
  }
  return [best.member];
}

/** How much of a member's start there is to cluster, and whether it may only describe the data. */
function weigh({ path, size }: Member, { tallies }: Probed = { names: [], header: false }) {
  let [numbers, words] = [0, 0];
  for (const tally of tallies ?? []) {
    const isCounter = tally.max - tally.min + 1 === tally.numbers;
    if (isCounter || (isText(tally) && !mayBeMarked(tally.word))) words += tally.words + tally.numbers;
    else numbers += tally.numbers + tally.words;
  }
  const isNamed = DESCRIPTION.test(path.replace(/(?<=[a-z])(?=[A-Z])/g, ' '));
  const isProse = words > numbers && (numbers === 0 || size > PROSE_BYTES * (words + numbers));
  return {
    worth: (numbers + WORTH.word * words) * (isNamed ? WORTH.described : 1),
    describes: isNamed || isProse,
  };
}

/** The first of some tables, which is the largest, unless it is a description or prose and another has more to cluster. */
function findData(tables: Member[], probed: Map<Member, Probed | undefined>): Member | undefined {
  const weighed = tables.map((member) => ({ member, ...weigh(member, probed.get(member)) }));
  if (!weighed[0]?.describes) return tables[0];
  const richer = weighed.filter(({ worth }) => worth > weighed[0].worth);
  const best = richer.find(({ describes }) => !describes) ?? richer.sort((a, b) => b.worth - a.worth)[0];
  return best?.member ?? tables[0];
}

/** The table with the data, and the files of its kind that have the same columns. */
async function chooseParts(members: Member[], probe: Probe): Promise<Member[]> {
  const headings = new Map<Member, Probed | undefined>();
  for (const member of members) {
    try {
      headings.set(member, await probe(member));
    } catch (error) {
      if (!(error instanceof PfkError) || error.status >= 500) throw error;
    }
  }
  const ranked = bySize(members);
  // A table that cannot be read is still chosen, so that its fault is reported.
  const isTable = (member: Member) =>
    headings.has(member)
      ? headings.get(member)
      : /\.(csv|tsv|jsonl?|parquet|xlsx|arff|feather|arrow)$/i.test(member.path);
  const main = findData(ranked.filter(isTable), headings) ?? ranked[0];
  const heading = headings.get(main);
  const pattern = ({ path }: Member) => path.replace(/\d+/g, '0');
  return members.filter((member) => {
    const other = headings.get(member);
    const numbered = pattern(member) === pattern(main);
    if (!heading || !other) return numbered;
    // The same table is often there in two formats.
    if (posix.extname(member.path) !== posix.extname(main.path)) return false;
    if (numbered && heading.keyed && other.keyed) return true;
    if (heading.names.length !== other.names.length) return false;
    if (!heading.header || !other.header) return numbered;
    const names = new Set(heading.names);
    return other.names.every((column) => names.has(column));
  });
}
