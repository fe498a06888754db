/** The fields of rows that were kept as delimited text. */
import { isRecords, type Original, type Records, unpackRecords } from '@pfkmeans/shared/table/original';
import { numberAt, type Partition, type PartitionColumn, textAt } from '@pfkmeans/shared/table/partition';
import { Scanner } from '@pfkmeans/shared/table/scanner';
import type { TableStyle } from '@pfkmeans/shared/table/table';

export interface KeptRows extends Partition {
  original?: Original;
}

/** Opens records for reading field by field. */
export function fieldsOf(records: Records, rows: number) {
  const { text, bounds } = unpackRecords(records, rows);
  const scanner = new Scanner(text, records.about.delimiter);
  /** `visit` finds the scanner just past each field, which began at `from`, with its padding and quotes. */
  function eachField(row: number, visit: (field: number, from: number) => void): void {
    scanner.position = bounds[2 * row];
    scanner.skipIndent();
    let field = 0;
    do {
      const from = scanner.position;
      scanner.scanField();
      visit(field++, from);
    } while (scanner.nextField());
  }
  return { text, bounds, scanner, eachField };
}

const [MINUS, POINT, COMMA, ZERO, NINE] = [...'-.,09'].map((sign) => sign.charCodeAt(0));
/** Every decimal of this length comes back from float64, and none is so small that it would get an exponent. */
const SHORT = { bytes: 15, smallest: 1e-6 };

/** Whether a number is written as its shortest digits, with the table's decimal mark. */
function isShortest(text: Buffer, start: number, end: number, value: number, sign: number): boolean {
  const first = text[start] === MINUS ? start + 1 : start;
  if (end - first > SHORT.bytes || (Math.abs(value) < SHORT.smallest && end - start > 1)) return false;
  let mark = end;
  for (let at = first; at < end; at++) {
    if (text[at] >= ZERO && text[at] <= NINE) continue;
    if (mark < end || text[at] !== sign) return false;
    mark = at;
  }
  const isPadded = mark === first || (text[first] === ZERO && mark > first + 1);
  return !isPadded && (mark === end || text[end - 1] > ZERO);
}

/** The columns, with every spelling that the partition has no need of, such as `1.50` or `2023E3`. `names` are theirs. */
export function withSpellings(
  { rows, columns, original }: KeptRows,
  names: string[],
  decimal: TableStyle['decimal'],
): PartitionColumn[] {
  if (!isRecords(original)) return columns;
  const { text, scanner, eachField } = fieldsOf(original, rows);
  const places = new Map(names.map((name, column) => [name, column]));
  const spelt = [...columns];
  const sides = original.about.names.map((name) => {
    const column = places.get(name) ?? -1;
    if (!columns[column]) return undefined;
    const { numbers, texts, written: kept } = columns[column];
    const written = {
      words: [...(kept?.words ?? [])],
      codes: Uint32Array.from(kept?.codes ?? { length: rows }),
    };
    spelt[column] = { numbers, texts, written };
    return { numbers, texts, written };
  });
  for (let row = 0; row < rows; row++) {
    eachField(row, (field) => {
      const side = sides[field];
      const { start, end } = scanner;
      if (!side || start === end || side.written.codes[row] > 0 || textAt(side.texts, row) !== undefined)
        return;
      if (!isShortest(text, start, end, numberAt(side.numbers, row), decimal === ',' ? COMMA : POINT))
        side.written.codes[row] = side.written.words.push(scanner.text());
    });
  }
  return spelt;
}
