import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { ReadingDetails } from './reading-fields.js';

/** Files of new rows, and how they are to be read. */
export interface Chosen {
  files: File[];
  options: ReadOptions;
}

export const NO_FILES: Chosen = { files: [], options: {} };

/** Other files start with no reading options. */
export function FilesField({
  label,
  chosen,
  onChange,
}: {
  label: string;
  chosen: Chosen;
  onChange(chosen: Chosen): void;
}) {
  return (
    <>
      <label class="field">
        {label}
        <input
          type="file"
          multiple
          onChange={({ currentTarget }) => onChange({ files: [...(currentTarget.files ?? [])], options: {} })}
        />
      </label>
      <ReadingDetails options={chosen.options} onChange={(options) => onChange({ ...chosen, options })} />
    </>
  );
}

/** A browser cannot send a file that has changed since it was chosen, and would only say that the request failed. */
export async function readableFiles({ files }: Chosen): Promise<File[]> {
  if (files.length === 0) throw new Error('Choose a file first.');
  for (const file of files) {
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error(`${file.name} has changed since it was chosen. Choose it again.`);
      });
  }
  return files;
}
