import type { Model } from '@pfkmeans/shared/api/model';

export function modelText({ centers }: Model, _width: number): string {
  return `${centers.length} clusters\n`;
}
