/** A count for people to read, as 1,000,000. */
export function grouped(count: number): string {
  return count.toLocaleString('en');
}
