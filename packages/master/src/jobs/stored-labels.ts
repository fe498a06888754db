import { crc32 } from 'node:zlib';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { lackOf } from '@pfkmeans/shared/stores/partition-store';
import { labelsOf, type SlotStore } from '@pfkmeans/shared/stores/slots';
import type { LabelStore } from './catalog.js';
import { asBuffer } from './documents.js';

/**
 * A stored batch, little-endian: the version (uint32), the CRC-32 of all that follows it (uint32),
 * the first row (float64), a float64 distance for each row, then an int32 label for each.
 */
const VERSION = 1;
const HEADER_BYTES = 16;
const ROW_BYTES = 12;

function encode({ start, labels, distances }: LabelBatch): Buffer {
  const { buffer } = new Uint8Array(HEADER_BYTES + labels.length * ROW_BYTES);
  new Float64Array(buffer, HEADER_BYTES, labels.length).set(distances);
  new Int32Array(buffer, HEADER_BYTES + distances.byteLength).set(labels);
  const bytes = Buffer.from(buffer);
  bytes.writeUInt32LE(VERSION, 0);
  bytes.writeDoubleLE(start, 8);
  bytes.writeUInt32LE(crc32(bytes.subarray(8)), 4);
  return bytes;
}

function decode(bytes: Buffer, what: string): LabelBatch {
  if (bytes.length >= HEADER_BYTES && bytes.readUInt32LE(0) > VERSION) {
    throw new PfkError('unsupported_version', `${what} was stored by a newer release. Upgrade this one.`);
  }
  if (bytes.length < HEADER_BYTES || bytes.readUInt32LE(4) !== crc32(bytes.subarray(8))) {
    throw new PfkError('internal', `${what} is damaged. Run the job again.`);
  }
  const rows = (bytes.length - HEADER_BYTES) / ROW_BYTES;
  const { buffer } = new Uint8Array(bytes);
  return {
    start: bytes.readDoubleLE(8),
    distances: new Float64Array(buffer, HEADER_BYTES, rows),
    labels: new Int32Array(buffer, HEADER_BYTES + rows * 8),
  };
}

export function storedLabels(stores: SlotStore): LabelStore {
  return {
    put: ({ id, store }, index, batch) => stores.put(labelsOf(id, store), index, encode(batch)),
    async get({ id, store }, index) {
      const pile = labelsOf(id, store);
      const what = `Batch ${index} of the labels of job ${id}`;
      const bytes = await stores.get(pile, index);
      if (bytes) return decode(asBuffer(bytes), what);
      throw new PfkError('internal', `${what} is not stored. ${lackOf(pile, index)}`.trim());
    },
  };
}
