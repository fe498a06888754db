import { listSources } from '@pfkmeans/ingest/import/list-sources';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { SourceFile, Sources } from '@pfkmeans/shared/objects/sources';

function changed(how: string): PfkError {
  return new PfkError('source_changed', `The source changed during the import: ${how} Start it again.`);
}

/** Lists the files again, and rejects with `source_changed` unless they are those of `first`. */
export async function requireUnchanged(
  first: SourceFile[],
  { sources, urls }: { sources: Sources; urls: string[] },
  signal: AbortSignal,
): Promise<void> {
  const { files: now } = await listSources(sources, urls, signal).catch(async (error) => {
    if (!(error instanceof PfkError) || error.status >= 500) throw error;
    // They could be listed before. Opening one tells a lost volume or a lost right from a change.
    await sources.open(first[0], signal).then(
      (file) => file.close(),
      (cause) => (cause?.code === 'source_changed' ? undefined : Promise.reject(cause)),
    );
    throw changed(error.message);
  });
  const before = new Map(first.map((file) => [file.url, file]));
  for (const { url, name, size, version } of now) {
    const was = before.get(url);
    if (!was) throw changed(`${name} was added.`);
    if (was.size !== size || was.version !== version) throw changed(`${name} was changed.`);
  }
  const listed = new Set(now.map(({ url }) => url));
  const gone = first.find(({ url }) => !listed.has(url));
  if (gone) throw changed(`${gone.name} was removed.`);
}
