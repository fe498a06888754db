import type { SourceFile, Sources } from '@pfkmeans/shared/objects/sources';
import { gatherFiles, type Listing } from '../folders/gather.js';

export type SourceListing = Listing<SourceFile>;

/** The files of an import, as an embedded run would choose and order them. */
export async function listSources(
  sources: Sources,
  urls: string[],
  signal?: AbortSignal,
): Promise<SourceListing> {
  await sources.check(urls);
  return gatherFiles(urls.map((url) => () => sources.find(url, signal)));
}
