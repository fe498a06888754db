import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { useState } from 'preact/hooks';
import { READING_CONTROLS, saySetting } from './controls.js';
import { Input, Select } from './fields.js';

type Name = keyof typeof READING_CONTROLS;

const SPELLINGS = new Map([
  ['delimiter,', 'comma'],
  ['delimiter;', 'semicolon'],
  ['delimiter\t', 'tab'],
  ['decimal.', 'point'],
  ['decimal,', 'comma'],
]);

/** What the control of an option shows. A header row of 0 says that there is none. */
function shown(options: ReadOptions, name: Name): string {
  if (name === 'headerRow' && options.header === false) return '0';
  const text = String(options[name] ?? '');
  return SPELLINGS.get(name + text) ?? text;
}

/** The other options stay exactly as they were given. */
function withShown(options: ReadOptions, name: Name, text: string): ReadOptions {
  const own =
    name === 'headerRow'
      ? { header: text === '0' ? false : undefined, headerRow: Number(text) || undefined }
      : { [name]: text || undefined };
  return Object.fromEntries(
    Object.entries({ ...options, ...own }).filter(([, value]) => value !== undefined),
  );
}

export const readingQuery = (options: ReadOptions) =>
  new URLSearchParams(Object.entries(options).map(([name, value]) => [name, String(value)]));

/** Empty if all is left to be detected. */
export function describeReading(options: ReadOptions = {}): string {
  const settings = (Object.keys(READING_CONTROLS) as Name[]).flatMap((name) => {
    const text = shown(options, name);
    return text ? saySetting(READING_CONTROLS[name], text) : [];
  });
  return [...settings, ...(options.header ? ['The first row holds names'] : [])].join(' · ');
}

interface ReadingProps {
  options: ReadOptions;
  onChange: (options: ReadOptions) => void;
}

export function ReadingFields({ options, onChange }: ReadingProps) {
  const field = (name: Name) => ({
    ...READING_CONTROLS[name],
    name,
    value: shown(options, name),
    onValue: (text: string) => onChange(withShown(options, name, text)),
  });
  return (
    <div class="fields">
      <Input {...field('sheet')} placeholder="first with a table" />
      <Input {...field('headerRow')} label="Header row (0 for none)" isNumber min={0} placeholder="detect" />
      <Select {...field('delimiter')} unset="Detect" />
      <Select {...field('decimal')} unset="Detect" />
      <Input {...field('encoding')} placeholder="detect, or such as windows-1250" />
      <Input {...field('na')} placeholder="such as -999, unknown" />
    </div>
  );
}

/** The fields, folded away. What is set shows even so. */
export function ReadingDetails({
  summary = 'Reading options',
  ...fields
}: ReadingProps & { summary?: string }) {
  const [open, setOpen] = useState(false);
  const set = describeReading(fields.options);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        {summary}
        {set && ` (${set})`}
      </summary>
      {(open || set) && <ReadingFields {...fields} />}
    </details>
  );
}
