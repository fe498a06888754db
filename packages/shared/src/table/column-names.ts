/** What the name of a column says about its values. */

/** A table's column names, and whether they come from the input. */
export interface Names {
  names: string[];
  header: boolean;
}

/** `customerID`, `customer_id` and `Customer Id` all give "customer" and "id". */
export function wordsOfName(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/(ID)(\p{Lu}\p{Ll})/gu, '$1 $2');
  return spaced.toLowerCase().match(/\p{L}+|\d+|#/gu) ?? [];
}

/** A name that merely ends in "id" may be "humid" or "lipid", so without a break the thing must be known. */
export const THINGS =
  'row|record|rec|case|obs|observation|sample|serial|seq|entry|item|object|user|customer|cust|client|member|' +
  'person|patient|subject|participant|respondent|student|employee|emp|passenger|player|account|order|invoice|' +
  'transaction|ticket|product|store|session|event|device|movie|loan|policy|unique';
const IDENTIFIER_NAME = new RegExp(
  [
    '(^| )(id|uid|uuid|guid|identifier)( \\d+)?$',
    '^id ',
    `^(${THINGS}) ?(id|idx|index|key|no|nr|num|number|#)$`,
    '^(index|idx|pk|row ?names?|unnamed \\d+|(index )?level \\d+)$',
  ].join('|'),
);
/** These may also be measurements: NO is a gas. */
const COUNTER_NAME = new RegExp(`^(${THINGS}|key|no|nr|num|number|#|s no|sl no|sr no)$`);

/** What a column's values must be for it to count as an identifier. */
export type IdentifierRule = 'distinct' | 'counter';

export function identifierRule({ names, header }: Names, column: number): IdentifierRule | undefined {
  if (!header) return 'counter';
  const isMadeUp = (at: number): boolean => names[at] === `column${at + 1}`;
  // One such name stands for an empty cell of the header. A run of them is a table that never had names.
  if (isMadeUp(column)) return isMadeUp(column - 1) || isMadeUp(column + 1) ? 'counter' : 'distinct';
  const name = wordsOfName(names[column]).join(' ');
  if (IDENTIFIER_NAME.test(name)) return 'distinct';
  return COUNTER_NAME.test(name) ? 'counter' : undefined;
}
