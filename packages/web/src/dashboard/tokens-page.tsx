import type { Role } from '@pfkmeans/shared/api/given-names';
import { useState } from 'preact/hooks';
import { DeleteButton, useAction } from './actions.js';
import { get, post } from './api.js';
import { Input, Select } from './fields.js';
import { Heading } from './heading.js';
import { Failure, Loaded, useLoad } from './load.js';
import { Table } from './paged-list.js';
import type { IssuedToken, Page, Token } from './records.js';
import { moment } from './words.js';

const RIGHTS: Record<Role, string> = {
  predict: 'only predict',
  read: 'predict and read',
  write: 'also submit and delete',
};

function IssueForm({ onIssued }: { onIssued(): void }) {
  const [name, setName] = useState('');
  const [role, setRole] = useState('predict');
  const [issued, setIssued] = useState<IssuedToken>();
  const { busy, error, run } = useAction();
  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      setIssued(await post<IssuedToken>('tokens', { name, role }));
      setName('');
      onIssued();
    });
  }
  return (
    <form onSubmit={submit}>
      <div class="fields">
        <Input label="Name of the token" name="token-name" value={name} onValue={setName} required />
        <Select label="It may" name="role" choices={RIGHTS} value={role} onValue={setRole} />
      </div>
      <div class="actions">
        <button type="submit" aria-disabled={busy}>
          Issue
        </button>
        {error && <Failure error={error} />}
      </div>
      {issued && (
        <label class="field">
          The token {issued.name}. Copy it now, since it is not shown again.
          <input type="text" readOnly value={issued.token} />
        </label>
      )}
    </form>
  );
}

export function TokensPage() {
  const load = useLoad((signal) => get<Page<Token>>('tokens', signal), []);
  return (
    <>
      <Heading text="Named tokens" />
      <Loaded load={load} what="tokens">
        {({ items }) => (
          <section class="card">
            {items.length > 0 && (
              <Table label="Tokens" head={['Name', 'May', 'Issued', 'Actions']}>
                {items.map(({ name, role, createdAt }) => (
                  <tr key={name}>
                    <td class="name">{name}</td>
                    <td>{RIGHTS[role]}</td>
                    <td>{moment(createdAt)}</td>
                    <td>
                      <DeleteButton what={name} path={`tokens/${name}`} onDeleted={load.reload} />
                    </td>
                  </tr>
                ))}
              </Table>
            )}
            <IssueForm onIssued={load.reload} />
          </section>
        )}
      </Loaded>
    </>
  );
}
