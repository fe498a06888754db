/** One text on each line. Nothing in a line is a separator, a comment or a total. */
import { excerpt } from '../../cells/cell.js';
import { defaultNames } from '../../cells/names.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { MAX_ROW_BYTES } from '../../source/limits.js';
import { lineFault, linesOf } from './lines.js';
import { type Prose, proseIn, wordsIn } from './prose-signs.js';
import { RowPacker } from './row-packer.js';

/** The texts with the lines on which they start, some at a time. Blank lines are none. */
async function* textsOf(source: Source, context: ReadContext, { isQuoted }: Prose) {
  let open: { text: string; line: number } | undefined;
  for await (const { first, lines } of linesOf(source, context)) {
    const texts: { text: string; line: number }[] = [];
    for (const [at, own] of lines.entries()) {
      if (!open && !(isQuoted && own[0] === '"')) {
        if (own.trim() !== '') texts.push({ text: own, line: first + at });
        continue;
      }
      const rest = open ? `\n${own}` : own.slice(1);
      open = { text: (open?.text ?? '') + rest, line: open?.line ?? first + at };
      const unpaired = rest.replaceAll('""', '');
      if (!unpaired.includes('"') && open.text.length <= MAX_ROW_BYTES) continue;
      if (unpaired.indexOf('"') !== unpaired.length - 1)
        throw lineFault(source.name, open.line, 'the quote that starts this text is not closed at its end');
      texts.push({ ...open, text: open.text.slice(0, -1).replaceAll('""', '"') });
      open = undefined;
    }
    yield texts;
  }
  if (open) throw lineFault(source.name, open.line, 'the quote that starts this text is never closed');
}

/** A name has at most so many words, and is much shorter than a text. */
const WORDS_OF_NAME = 3;

function isName(
  first: string,
  { words }: Prose,
  { options, knownNames, earlier, warn }: ReadContext,
): boolean {
  if (options.headerRow === 1) return true;
  if (options.header !== undefined) return options.header;
  const known = knownNames ?? (earlier?.header ? earlier.names : undefined);
  if (known) return known.some((name) => name.toLowerCase() === first.trim().toLowerCase());
  const own = wordsIn(first);
  if (earlier || own > WORDS_OF_NAME || 2 * own > words || /[.!?…。！？]\s*$/.test(first)) return false;
  if (own > 1)
    warn(
      `The first line, ${excerpt(first)}, was taken for the name of the texts. If it is one of them, say --no-header.`,
    );
  return true;
}

export async function* readProse(
  source: Source,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const prose = proseIn(source.head) as Prose;
  let heading: Heading | undefined;
  let packer: RowPacker | undefined;
  for await (const texts of textsOf(source, context, prose)) {
    for (const { text, line } of texts) {
      if (!packer) {
        const header = isName(text, prose, context);
        heading = { names: header ? [text.trim()] : defaultNames(1), header };
        packer = new RowPacker(heading, [0]);
        if (header) continue;
      }
      packer.setWord(0, text);
      if (packer.endRow(line)) yield* packer.take();
    }
  }
  if (packer) yield* packer.take();
  return heading;
}
