import { crc32 } from 'node:zlib';
import { noLabels } from '@pfkmeans/engine/space/labels';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch, RowClusters } from '@pfkmeans/shared/api/result';
import { lackOf } from '@pfkmeans/shared/stores/partition-store';
import { labelsOf, type SlotStore } from '@pfkmeans/shared/stores/slots';
import type { LabelStore } from './catalog.js';
import { asBuffer } from './documents.js';

/**
 * A stored batch, little-endian: the version (uint32), the CRC-32 of all that follows it (uint32), and the first row
 * (float64). In version 1 a float64 distance for each row follows, then an int32 label for each. Version 2, for rows
 * with details, has the number of rows (float64), their distances, confidences and outlier scores (float64), their
 * labels and second clusters (int32), their outlier flags (a byte), and their reasons, a line each in UTF-8.
 */
const VERSION = 2;
const HEADER_BYTES = 16;
const ROW_BYTES = 12;

/** The arrays of a batch, in their stored order. */
const arraysOf = ({ labels, distances, details }: RowClusters) =>
  details
    ? [distances, details.confidence, details.outlierScore, labels, details.secondCluster, details.outlier]
    : [distances, labels];

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  new Uint8Array(buffer, byteOffset, byteLength);

function encode(batch: LabelBatch): Buffer {
  const { start, labels, details } = batch;
  const head = Float64Array.from(details ? [0, start, labels.length] : [0, start]);
  const reasons = details ? [Buffer.from(details.outlierReason.join('\n'))] : [];
  const bytes = Buffer.concat([...[head, ...arraysOf(batch)].map(bytesOf), ...reasons]);
  bytes.writeUInt32LE(details ? VERSION : 1, 0);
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
  const hasDetails = bytes.readUInt32LE(0) === VERSION;
  const rows = hasDetails ? bytes.readDoubleLE(HEADER_BYTES) : (bytes.length - HEADER_BYTES) / ROW_BYTES;
  const batch = { start: bytes.readDoubleLE(8), ...noLabels(rows, hasDetails) };
  let at = hasDetails ? HEADER_BYTES + 8 : HEADER_BYTES;
  for (const array of arraysOf(batch)) at += bytes.copy(bytesOf(array), 0, at);
  if (batch.details) batch.details.outlierReason = bytes.toString('utf8', at).split('\n');
  return batch;
}

/** What a batch takes in the store, but for its header. */
export const labelBytesOf = (batch: LabelBatch): number =>
  arraysOf(batch).reduce((sum, { byteLength }) => sum + byteLength, 0) +
  (batch.details?.outlierReason.reduce((sum, { length }) => sum + length + 1, 0) ?? 0);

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
