import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { ROOT } from './machine.js';

export function manifestsIn(file) {
  return parseAllDocuments(readFileSync(join(ROOT, 'k8s', file), 'utf8')).map((document) => document.toJS());
}
