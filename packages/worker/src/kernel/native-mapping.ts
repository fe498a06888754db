import type { Addon } from './addon.js';

/** A part of a file as read-only memory: see native/mapped_file.h. */
export interface Mapping {
  readonly memory: ArrayBuffer;
  fetch(first: number, end: number): Promise<void>;
  drop(first: number, end: number): void;
  close(): void;
}

/** Gives undefined where the system refuses. */
export type MapFile = (descriptor: number, position: number, bytes: number) => Mapping | undefined;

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
