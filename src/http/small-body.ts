import { ApiError } from './errors.js';

/** The whole of a body that is not meant to be large. */
export async function smallBodyOf(request: Request, mostBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of request.body ?? []) {
    bytes += chunk.length;
    if (bytes > mostBytes)
      throw new ApiError(413, 'body_too_large', `the body may hold ${mostBytes} bytes at most`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
