import type { Drift } from '@pfkmeans/shared/api/drift';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictControl, ReadRows } from '../model/predict.js';

export async function driftOfTable(_model: Model, _rows: ReadRows, _control: PredictControl): Promise<Drift> {
  throw new PfkError('internal', 'Drift cannot be measured yet.');
}
