import type { FileList, SkippedFile } from '@pfkmeans/shared/table/files';
import { countOf } from './format.js';

const REASONS: Record<SkippedFile['reason'], string> = {
  temporary: 'is a temporary file',
  document: 'is a document',
  'not-chosen': 'is not the table of its archive',
  'not-live': 'is not in the current version of its table',
  hidden: 'is hidden, or a marker',
};

/** Which files were read and which were skipped. */
export function Files({ files }: { files?: FileList }) {
  if (!files) return null;
  const { read, readCount, skipped, skippedCount } = files;
  const unlisted = readCount + skippedCount - read.length - skipped.length;
  return (
    <details>
      <summary>
        {countOf(readCount, 'file')} read, {skippedCount > 0 ? skippedCount.toLocaleString('en-US') : 'none'}{' '}
        skipped
      </summary>
      <ul class="column-list">
        {skipped.map(({ name, reason }) => (
          <li>
            <strong>{name}</strong> was skipped: it {REASONS[reason]}.
          </li>
        ))}
        {read.map((name) => (
          <li>{name}</li>
        ))}
        {unlisted > 0 && <li>and {countOf(unlisted, 'other')}</li>}
      </ul>
    </details>
  );
}
