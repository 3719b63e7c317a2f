export interface Plan {
  readonly listings: number;
  readonly rounds: number;
  /** Of each run of wrk. */
  readonly seconds: number;
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

/** Measures each contender once a round, in turn, so that a slow minute hits them all. Gives the medians. */
export async function interleaved<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => number | Promise<number>>,
): Promise<Record<Name, number>> {
  const names = Object.keys(contenders) as Name[];
  const samples = names.map((): number[] => []);
  // The first round warms up the compiler, and does not count.
  for (let round = 0; round <= rounds; round++) {
    for (const [index, name] of names.entries()) samples[index]?.push(await contenders[name]());
  }
  return Object.fromEntries(
    names.map((name, index) => [name, median(samples[index]?.slice(1) ?? [])]),
  ) as Record<Name, number>;
}

export function figure(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 });
}

type Target = { readonly atLeast?: number; readonly atMost?: number };

/** Prints one row of a Markdown table. */
export function report(measure: string, value: number, target: Target, unit: string, detail: string): void {
  const { atLeast, atMost } = target;
  const isMet = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const wanted = atLeast ? `≥ ${atLeast}${unit}` : atMost ? `≤ ${atMost}${unit}` : 'none';
  console.log(
    `| ${measure} | ${wanted} | ${figure(value)}${unit}${isMet ? '' : ', **missed**'} | ${detail} |`,
  );
}

export function reportRatio(
  measure: string,
  ours: number,
  theirs: number,
  target: Target,
  unit: string,
): void {
  report(measure, ours / theirs, target, '×', `${figure(ours)} against ${figure(theirs)} ${unit}`);
}
