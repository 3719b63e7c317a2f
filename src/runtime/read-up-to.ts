/** The whole of a stream, or the error of `tooLarge` as soon as it passes `mostBytes`. */
export async function readUpTo(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array> | null,
  mostBytes: number,
  tooLarge: () => Error,
): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of stream ?? []) {
    bytes += chunk.length;
    if (bytes > mostBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
