/** The reader's warning of a value such as -999. A stored data set has only its text, from which a fit must know it. */

export interface FarValue {
  value: number;
  cells: number;
}

/** `where` names the columns. */
export const farValueWarning = ({ value, cells }: FarValue, where: string): string =>
  `${value} stands far from the other values in ${cells === 1 ? '1 cell' : `${cells} cells`} of ${where}. If it means a missing value, say --na ${value}.`;

/** Undefined for any other warning. */
export function farValueIn(warning: string): FarValue | undefined {
  const [, value, cells] = /^(\S+) stands far from the other values in (\d+) cell/.exec(warning) ?? [];
  return value === undefined ? undefined : { value: Number(value), cells: Number(cells) };
}

/** As the warning spells it. Six digits give back float32's -999.9. */
export const shortValue = (value: number): number =>
  Number.isInteger(value) ? value : Number(value.toPrecision(6));
