/** A 52-bit hash, which a double holds exactly. Snapshots store it, so it must never change. */
export function hashText(text: string): number {
  let upper = 0x811c9dc5;
  let lower = text.length;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    upper = Math.imul(upper ^ code, 0x9e3779b1);
    upper ^= upper >>> 15;
    lower = Math.imul(lower + upper + code, 0x85ebca6b);
    lower ^= lower >>> 13;
  }
  return (Math.imul(upper ^ lower, 0xc2b2ae35) >>> 12) * 2 ** 32 + (lower >>> 0);
}
