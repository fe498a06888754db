import type { MapFile } from '@pfkmeans/shared/scratch/scratch-file';
import type { Addon } from './addon.js';

export function nativeMapFile(addon: Addon): MapFile {
  return (descriptor, position, bytes) => {
    try {
      const handle = addon.mapFile(descriptor, position, bytes);
      return {
        memory: addon.mappedMemory(handle),
        fetch: async (first, end) => addon.fetchMapped(1, handle, first, end),
        drop: (first, end) => addon.dropMapped(0, handle, first, end),
        close: () => addon.closeMapped(handle),
      };
    } catch {
      // Some file systems map nothing, and addresses may be limited. The file is then read instead.
      return undefined;
    }
  };
}
