import type { DriftReport } from '@pfkmeans/shared/api/drift';
import { render } from 'preact';
import '../theme.css';
import { DriftView } from './drift-view.js';

const app = document.getElementById('app');
const json = document.getElementById('data')?.textContent;

if (app && json) {
  const { name, drift }: DriftReport = JSON.parse(json);
  render(
    <main class="drift-page">
      <header>
        <p class="muted">pfkmeans drift report</p>
        <h1>{name}</h1>
      </header>
      <DriftView drift={drift} />
    </main>,
    app,
  );
}
