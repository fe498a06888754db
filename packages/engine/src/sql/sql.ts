import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import type { SqlOptions } from '@pfkmeans/shared/api/options';

export function modelSql(_model: Model, _options: SqlOptions): { sql: string; warnings: string[] } {
  throw new PfkError('internal', 'SQL cannot be written yet.');
}
