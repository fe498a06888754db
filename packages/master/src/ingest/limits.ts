/** Bounds that keep the reader's memory finite whatever it is given. docs/input.md states them. */

export const MAX_COLUMNS = 250_000;
export const MAX_ROW_BYTES = 64 << 20;
