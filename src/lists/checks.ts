// What `doctor` tries of a list. It downloads one that is a URL, and saves nothing.
import { readFile } from 'node:fs/promises';
import type { Check, Diagnosis } from '../runtime/check.js';
import { UserError } from '../runtime/errors.js';
import { grouped } from '../runtime/grouped.js';
import { secondsOf } from '../runtime/runtime.js';
import { describeDoubts, describeReading } from './describe.js';
import { download } from './fetch/download.js';
import type { Surroundings } from './list.js';
import { loadList, objectionTo } from './load-list.js';
import { type ListSpec, titleOf } from './spec.js';

export function listChecks(specs: readonly ListSpec[], surroundings: Surroundings): Check[] {
  return specs.map((spec) => [titleOf(spec), () => checkList(spec, surroundings)]);
}

async function checkList(spec: ListSpec, { variables, runtime }: Surroundings): Promise<Diagnosis> {
  const fetched = spec.url && (await download(spec, {}, variables, new AbortController().signal));
  const loaded = await loadList(fetched?.content ?? (await readFile(spec.source)), spec, secondsOf(runtime));
  const objection = objectionTo(loaded, undefined, spec);
  if (objection) throw new UserError(objection);
  const { entries, skipped, problems } = loaded;
  const [found, doubts] = [describeReading(loaded), describeDoubts(loaded, spec)];
  if (!problems[0]) return { found, doubts };
  const share = `${grouped(skipped)} of its ${grouped(entries + skipped)}`;
  const flaw = `${share} entries cannot be read, from line ${problems[0].line}: ${problems[0].cause}`;
  return { found, doubts, flaw };
}
