import { useId } from 'preact/hooks';

interface SelectProps {
  label: string;
  name: string;
  choices: [value: string, text: string][];
  /** The value that is chosen at first. */
  first?: string;
  disabled?: boolean;
  onChoice?: (value: string) => void;
}

export function Select({ label, name, choices, first, disabled, onChoice }: SelectProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        name={name}
        disabled={disabled}
        onChange={({ currentTarget }) => onChoice?.(currentTarget.value)}
      >
        {choices.map(([value, text]) => (
          <option key={value} value={value} selected={value === first || undefined}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}
