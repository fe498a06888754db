import type { InputHTMLAttributes } from 'preact';
import { useId } from 'preact/hooks';
import type { Control } from './controls.js';

interface FieldProps extends Control {
  name: string;
  value: string;
  onValue: (value: string) => void;
}

interface SelectProps extends FieldProps {
  /** The words of a first choice, whose value is empty. */
  unset?: string;
  disabled?: boolean;
  /** In place of `choices`, for values whose order an object would not keep. */
  values?: string[];
}

export function Select({ label, name, choices = {}, values, unset, value, disabled, onValue }: SelectProps) {
  const id = useId();
  const usual = [
    ...(unset ? [['', unset]] : []),
    ...(values?.map((own) => [own, own]) ?? Object.entries(choices)),
  ];
  // A value that came from the command line may be none of the usual ones.
  const all = usual.some(([own]) => own === value) ? usual : [...usual, [value, value]];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        name={name}
        value={value}
        disabled={disabled}
        onChange={({ currentTarget }) => onValue(currentTarget.value)}
      >
        {all.map(([own, text]) => (
          <option key={own} value={own}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

type InputProps = FieldProps &
  Pick<InputHTMLAttributes<HTMLInputElement>, 'min' | 'max' | 'step' | 'placeholder' | 'required'> & {
    isNumber?: boolean;
  };

export function Input({ label, choices: _choices, deed: _deed, isNumber, onValue, ...input }: InputProps) {
  return (
    <label class="field">
      {label}
      <input
        {...(isNumber ? ({ type: 'number' } as const) : ({ type: 'text' } as const))}
        spellcheck={false}
        onInput={({ currentTarget }) => onValue(currentTarget.value)}
        {...input}
      />
    </label>
  );
}

/** A browser sends no form with an invalid field, and says so only if the field can be seen. */
export function revealInvalidFields(): void {
  function reveal({ target }: Event) {
    for (let part = target as Element | null; part; part = part.parentElement)
      if (part instanceof HTMLDetailsElement) part.open = true;
  }
  addEventListener('invalid', reveal, { capture: true });
}
