import { type MapFile, ScratchFile, type ScratchPlace } from '@pfkmeans/shared/scratch/scratch-file';
import { Spool } from '@pfkmeans/shared/scratch/spool';
import { missingPartition, type PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import type { DiskTier } from './disk-tier.js';
import { Shelves } from './shelves.js';

/** The store and the disk of an embedded run: its one table's partitions, and its worksets, in a file each. */
export class Scratch implements PartitionSource, DiskTier {
  readonly inProcess = true;
  readonly partitions: Spool;
  readonly shelves: Shelves;

  constructor(place: ScratchPlace, mostHeld: number, mapFile?: MapFile) {
    this.partitions = new Spool(new ScratchFile(place, mapFile), mostHeld);
    this.shelves = new Shelves({ state: new ScratchFile(place, mapFile), partitions: this.partitions.file });
  }

  get bytes(): number {
    return this.partitions.bytes;
  }

  async put(_datasetId: string, index: number, bytes: Uint8Array): Promise<void> {
    this.partitions.put(bytes, index);
  }

  async get(datasetId: string, index: number): Promise<Uint8Array> {
    if (!this.partitions.has(index)) throw missingPartition(datasetId, index);
    return this.partitions.get(index);
  }

  async read(_datasetId: string, index: number, whole: boolean): Promise<Uint8Array | undefined> {
    const extent = this.partitions.extentOf(index);
    if (extent && whole) await this.partitions.file.fetch(extent);
    return extent && this.partitions.file.view(extent);
  }

  bytesOf(index: number): number | undefined {
    return this.partitions.extentOf(index)?.bytes;
  }

  drop(index: number): void {
    const extent = this.partitions.extentOf(index);
    if (extent) this.partitions.file.drop(extent);
  }

  close(): void {
    this.shelves.files.state.close();
    this.partitions.close();
  }
}
