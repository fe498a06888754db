import { readOptionsSchema } from '@pfkmeans/shared/api/options';
import * as z from 'zod';
import { uploadQuerySchema } from './query.js';

export const importRequestSchema = z.strictObject(
  {
    sources: z
      .array(z.string().min(1).max(4096))
      .min(1)
      .max(1000)
      .describe('file:// or s3:// URLs of files, folders or prefixes, in the order of their rows'),
    options: readOptionsSchema.optional(),
    name: uploadQuerySchema.shape.name.describe('of the data set (default: that of the first source)'),
  },
  { error: 'expected a JSON object with sources' },
);
