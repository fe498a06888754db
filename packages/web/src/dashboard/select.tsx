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
  return (
    <div class="field">
      <label for={`choice-${name}`}>{label}</label>
      <select
        id={`choice-${name}`}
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
