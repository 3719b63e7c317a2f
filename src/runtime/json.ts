/** `undefined` where the text is no JSON. A byte-order mark is passed over. */
export function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text.trimStart());
  } catch {
    return undefined;
  }
}
