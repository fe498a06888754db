import { KIND_NAMES } from '@pfkmeans/shared/api/kinds';
import { ScrollTable, usePage } from '../result/layout.js';
import { REASONS } from '../result/profile-table.js';
import { type Change, type ColumnChoice, kindName, withPartner } from './column-choices.js';
import { KINDS } from './controls.js';

const DATE_ORDERS = { '': 'Day and month as found', dmy: 'Day first', mdy: 'Month first' };

interface FieldProps {
  choice: ColumnChoice;
  change: (change: Change) => void;
}

/** What some kinds take after their name. Left empty, it is read from the column. */
function Detail({ choice: { name, kind, ticked }, change }: FieldProps) {
  const own = kindName(kind);
  const field = {
    value: kind.slice(own.length + 1),
    disabled: !ticked,
    onInput: ({ currentTarget: { value } }: { currentTarget: { value: string } }) =>
      change({ kind: value ? `${own}:${value}` : own }),
  };
  if (own === 'ordered')
    return (
      <input aria-label={`Order of ${name}`} placeholder="low<mid<high" title={field.value} {...field} />
    );
  if (own === 'cycle')
    return (
      <label class="period">
        Period
        <input
          aria-label={`Period of ${name}`}
          type="number"
          min={0}
          step="any"
          placeholder="as found"
          {...field}
        />
      </label>
    );
  if (own !== 'date') return null;
  return (
    <select aria-label={`Order of ${name}`} {...field}>
      {Object.entries(DATE_ORDERS).map(([value, text]) => (
        <option value={value}>{text}</option>
      ))}
    </select>
  );
}

function ColumnRow({ choice, change, changeBoth }: FieldProps & { changeBoth: FieldProps['change'] }) {
  const { name, ticked, kind, weight, usual, reason, hasGapCodes, isKindGiven } = choice;
  const found = hasGapCodes ? '' : kindName(usual.kind);
  return (
    <tr>
      <td>
        <label>
          <input type="checkbox" checked={ticked} onChange={() => changeBoth({ ticked: !ticked })} />
          <span>{name}</span>
        </label>
        {reason && !ticked && <span class="remark">{REASONS[reason]}</span>}
      </td>
      <td>
        <select
          aria-label={`Kind of ${name}`}
          value={isKindGiven ? kindName(kind) : found}
          disabled={!ticked}
          onChange={({ currentTarget: { value } }) => change({ kind: value === found ? undefined : value })}
        >
          {found === '' && <option value="">{hasGapCodes ? 'Number with gap codes' : 'As found'}</option>}
          {KIND_NAMES.map((value) => (
            <option key={value} value={value}>
              {KINDS[value]}
            </option>
          ))}
        </select>
      </td>
      <td class="detail">
        <Detail choice={choice} change={change} />
      </td>
      <td>
        <input
          aria-label={`Weight of ${name}`}
          type="number"
          min={0}
          step="any"
          placeholder="1"
          value={weight}
          disabled={!ticked}
          onInput={({ currentTarget }) => changeBoth({ weight: currentTarget.value })}
        />
      </td>
    </tr>
  );
}

interface ColumnFieldsProps {
  choices: ColumnChoice[];
  change: (columns: ColumnChoice[], change: Change) => void;
}

/** The halves of a place are ticked and weighed together. */
export function ColumnFields({ choices, change }: ColumnFieldsProps) {
  const { shown, pager } = usePage(choices, 15, 'columns to choose');
  return (
    <div class="columns">
      <ScrollTable
        label="The columns of the run"
        head={
          <>
            <th>Column</th>
            <th colSpan={2}>Kind</th>
            <th>Weight</th>
          </>
        }
      >
        {shown.map((choice) => (
          <ColumnRow
            key={choice.name}
            choice={choice}
            change={(own) => change([choice], own)}
            changeBoth={(own) => change(withPartner(choices, choice), own)}
          />
        ))}
      </ScrollTable>
      {pager}
    </div>
  );
}
