/** The table as CSV, in the input's own separator, decimal mark and line ends. */
import { DelimitedText } from '../table/delimited-text.js';
import { labelledParts, partsOf, yieldTurn } from '../table/stored-table.js';
import type { TableWriter } from '../table/writer.js';

/** `separator` takes the place of the input's. */
export const delimitedWriter =
  (separator?: string): TableWriter =>
  async (table) => {
    const { dataset, names, added, rawText, warnings } = table;
    const { decimal, delimiter: own, original } = dataset.style ?? {};
    const delimiter = separator ?? own ?? (decimal === ',' ? ';' : ',');
    const lineEnd = original?.crlf ? '\r\n' : '\n';
    const text = new DelimitedText({ delimiter, decimal, lineEnd, rawText }, names, added, dataset.style);
    const head = text.head();

    // The warning must be known before the first byte, as a download has it in a header.
    const risky = new Set<number>();
    if (!rawText)
      for await (const part of partsOf(table, 'bare'))
        if (text.guard.look(part, names, part.start).size > 0) risky.add(part.start);
    warnings.push(...text.guard.warnings);

    return async function* (_result, labels) {
      yield head;
      for await (const part of labelledParts(table, labels, 'original')) {
        const rows = risky.has(part.start) ? text.guard.look(part, names, part.start) : new Set<number>();
        for (const chunk of text.rows(part, rows)) {
          yield chunk;
          await yieldTurn(table);
        }
      }
    };
  };
