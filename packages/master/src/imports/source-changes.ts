import { PfkError } from '@pfkmeans/shared/api/errors';
import type { SourceFile } from '@pfkmeans/shared/objects/sources';

function changed(how: string): PfkError {
  return new PfkError('source_changed', `The source changed during the import: ${how} Start it again.`);
}

/** Lists the files again, and rejects with `source_changed` unless they are those of `first`. */
export async function requireUnchanged(
  first: SourceFile[],
  list: () => Promise<SourceFile[]>,
): Promise<void> {
  const now = await list().catch((error) => {
    // They could be listed before.
    throw error instanceof PfkError && error.status < 500 ? changed(error.message) : error;
  });
  const before = new Map(first.map((file) => [file.url, file]));
  for (const { url, name, size, version } of now) {
    const was = before.get(url);
    if (!was) throw changed(`${name} was added.`);
    if (was.size !== size || was.version !== version) throw changed(`${name} was changed.`);
  }
  const urls = new Set(now.map(({ url }) => url));
  const gone = first.find(({ url }) => !urls.has(url));
  if (gone) throw changed(`${gone.name} was removed.`);
}
