/** What a check found. A doubt is only warned of. */
export interface Diagnosis {
  readonly found: string;
  readonly doubts?: readonly string[];
  /** What must be mended, though the rest works. */
  readonly flaw?: string;
}

/** One thing that `doctor` tries. It throws what must be mended. */
export type Check = readonly [subject: string, run: () => Promise<Diagnosis>];
