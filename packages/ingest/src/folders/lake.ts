/** What the tables that keep a list of their files have in common. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Folder } from '@pfkmeans/shared/objects/part-files';
import type { FolderKey } from '@pfkmeans/shared/table/files';
import { unreadable } from '../source/foreign.js';

/** By their paths from the table's folder, with their partition values. */
export type LiveFiles = Map<string, FolderKey[]>;

export const EXPORT_LAKE = 'Export its rows as Parquet with the program that wrote it';

const withoutScheme = (uri: string) => uri.replace(/^(?:[a-z][a-z\d+.-]*:)?\/+/i, '').replace(/\/+$/, '');

/** The folder of a table, as its log is read. `kind` is as in "a Delta table". */
export class Lake {
  constructor(
    readonly root: Folder<unknown>,
    private readonly kind: string,
  ) {}

  unsupported(feature: string, remedy = EXPORT_LAKE): PfkError {
    return unreadable(this.root.name, `${this.kind} with ${feature}`, remedy);
  }

  damaged(fault: string, cause?: unknown): PfkError {
    const message = `${this.root.name} is ${this.kind} whose rows cannot be told: ${fault}.`;
    return new PfkError('malformed_input', message, { cause });
  }

  /** A path as the log has it, from the table's folder, which the log knows as one of `homes`. None leads out of it. */
  inside(path: string, homes: string[]): string {
    let inner: string | undefined = path;
    if (/^(?:[a-z][a-z\d+.-]*:)?\//i.test(path)) {
      const bare = withoutScheme(path);
      const home = homes.map(withoutScheme).find((one) => bare.startsWith(`${one}/`));
      inner = home === undefined ? undefined : bare.slice(home.length + 1);
    }
    const steps = inner?.split('/').filter((step) => step !== '' && step !== '.');
    if (steps?.length && !steps.some((step) => step === '..' || /[\\\0]/.test(step))) return steps.join('/');
    throw this.unsupported(`a file outside its folder (${JSON.stringify(path)})`);
  }

  /** Whatever trips `parse` is the fault of the file. */
  async read<T>(path: string, parse: (bytes: Buffer) => T | Promise<T>): Promise<T> {
    const steps = path.split('/');
    const name = steps.pop() as string;
    const bytes = await steps.reduce((folder, step) => folder.folder(step), this.root).read(name);
    try {
      return await parse(bytes);
    } catch (cause) {
      throw cause instanceof PfkError ? cause : this.damaged(`${path} is damaged`, cause);
    }
  }
}
