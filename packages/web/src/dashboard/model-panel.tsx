import type { ClusterNames } from '@pfkmeans/shared/api/names';
import type { FitResult } from '@pfkmeans/shared/api/result';
import type { Job } from './records.js';

interface ModelPanelProps {
  job: Job;
  result: FitResult;
  onNames(names: ClusterNames | undefined): void;
}

export function ModelPanel(_props: ModelPanelProps) {
  return null;
}
