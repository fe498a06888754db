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

/** The same for a JSON body, whose values have types. */
export function readingOptions(form: HTMLFormElement): ReadOptions {
  const { header, headerRow, ...texts } = Object.fromEntries(readingQuery(form));
  return { ...texts, ...(header && { header: false }), ...(headerRow && { headerRow: Number(headerRow) }) };
}

/** A value that came from the command line may be none of the usual ones. */
const choicesWith = (usual: Record<string, string>, given = '') =>
  Object.entries(Object.hasOwn(usual, given) ? usual : { ...usual, [given]: given });

export function ReadingFields({ given = {} }: { given?: ReadOptions }) {
  const { sheet, header, headerRow, delimiter, decimal, encoding, na } = given;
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
      <Select
        label="Separator"
        name="delimiter"
        choices={choicesWith(SEPARATORS, delimiter)}
        first={delimiter}
      />
      <Select label="Decimal mark" name="decimal" choices={choicesWith(MARKS, decimal)} first={decimal} />
      <label class="field">
        Encoding
        <input name="encoding" defaultValue={encoding ?? ''} placeholder="detect, or such as windows-1250" />
      </label>
      <label class="field">
        Also read as missing
        <input name="na" defaultValue={String(na ?? '')} placeholder="such as -999, unknown" />
      </label>
    </div>
  );
}
