import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { Select } from './select.js';

const SEPARATORS = {
  '': 'Detect',
  comma: 'Comma',
  semicolon: 'Semicolon',
  tab: 'Tab',
  '|': 'Bar',
  space: 'Spaces',
};
const MARKS = { '': 'Detect', point: 'Point: 1.5', comma: 'Comma: 1,5' };

/** What the user has filled in, as the query of an upload. A header row of 0 says that there is none. */
export function readingQuery(form: HTMLFormElement | null): URLSearchParams {
  const entries = [...new FormData(form ?? undefined)].filter(([, value]) => value !== '');
  return new URLSearchParams(
    entries.map(([name, value]) =>
      name === 'headerRow' && value === '0' ? ['header', 'false'] : [name, String(value)],
    ),
  );
}

export function ReadingFields({ given = {} }: { given?: ReadOptions }) {
  const { sheet, header, headerRow, delimiter, decimal, na } = given;
  return (
    <div class="fields">
      <label class="field">
        Sheet
        <input name="sheet" defaultValue={String(sheet ?? '')} placeholder="first with a table" />
      </label>
      <label class="field">
        Header row (0 for none)
        <input
          name="headerRow"
          type="number"
          min={0}
          defaultValue={String(header === false ? 0 : (headerRow ?? ''))}
          placeholder="detect"
        />
      </label>
      <Select label="Separator" name="delimiter" choices={Object.entries(SEPARATORS)} first={delimiter} />
      <Select label="Decimal mark" name="decimal" choices={Object.entries(MARKS)} first={decimal} />
      <label class="field">
        Also read as missing
        <input name="na" defaultValue={String(na ?? '')} placeholder="such as -999, unknown" />
      </label>
    </div>
  );
}
