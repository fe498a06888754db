/** The fields by which the sender of a folder says what its files do not. Each is JSON, and stands before a file. */
import { fileListSchema } from '@pfkmeans/shared/api/result';
import * as z from 'zod';

const keySchema = z.object({
  name: z.string().min(1),
  value: z.string().nullable(),
  isText: z.literal(true).optional(),
});

export const formFieldsSchema = z.object({
  /** Of the next file. */
  about: z
    .object({
      keys: z.array(keySchema).optional(),
      lake: z.string().optional(),
      odd: z.literal(true).optional(),
    })
    .optional(),
  /** Before the first. */
  listing: z
    .object({
      count: z.int().min(1),
      notes: fileListSchema
        .pick({ skippedCount: true, skipped: true })
        .extend({ warnings: z.array(z.string()) })
        .optional(),
    })
    .optional(),
});
