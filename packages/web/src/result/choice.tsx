import { shorten } from './format.js';

interface ChoiceProps {
  label: string;
  names: string[];
  value: number;
  onChange: (value: number) => void;
}

export function Choice({ label, names, value, onChange }: ChoiceProps) {
  return (
    <label>
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.selectedIndex)}>
        {names.map((name, index) => (
          <option value={index}>{shorten(name, 60)}</option>
        ))}
      </select>
    </label>
  );
}
