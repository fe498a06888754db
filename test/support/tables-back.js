import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fit } from 'pfkmeans';

export const OPTIONS = { k: 2, columns: ['width', 'height'] };

/** The means to save tables in a test's folder, and to see the text that comes back. */
export function tablesBack(t) {
  const folder = t.testdir();
  let files = 0;

  function saved(text, ending = 'csv') {
    const path = join(folder, `${files++}.${ending}`);
    writeFileSync(path, text);
    return path;
  }

  /** What `run` writes to a file, and its warnings. */
  async function written(run, options, ending = 'csv') {
    const output = join(folder, `${files++}.${ending}`);
    const { warnings, labels, model } = await run({ ...options, output });
    return { text: readFileSync(output, 'utf8'), warnings, labels, model };
  }

  const back = (table, options = OPTIONS, ending) => written((all) => fit(table, all), options, ending);
  return { saved, written, back };
}
