import type { ScopePath } from '../../../catalog/names.js';

export function contextText({ bucket, scope }: ScopePath): string {
  return `default:${bucket.includes('.') ? `\`${bucket}\`` : bucket}.${scope}`;
}

export function timeText(epochMs: number): string {
  return new Date(epochMs).toISOString();
}
