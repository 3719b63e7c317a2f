import type { Share } from './batch-memory.js';
import { ApiError } from './errors.js';

const MOST_ANSWER_BYTES = 32 * 2 ** 20;
/** About what a socket takes at once. */
const CHUNK_BYTES = 64 * 2 ** 10;
const [OPENING, CLOSING] = ['{"results":[', ']}'];

export interface Connection {
  destroy(): void;
}

/** The results of a batch as JSON. They count against its share until the client has taken them. */
export class BatchAnswer {
  private results: string[];
  private bytes = 0;

  constructor(
    count: number,
    private readonly share: Share,
  ) {
    this.results = new Array<string>(count).fill('');
  }

  set(index: number, json: string, bytes: number = Buffer.byteLength(json)): void {
    this.bytes += bytes;
    if (this.bytes > MOST_ANSWER_BYTES)
      throw new ApiError(413, 'answer_too_large', 'the answer is too large: send fewer ids, or set brief');
    this.share.hold(bytes);
    this.results[index] = json;
  }

  /** Takes over the share, and frees it in the end. `connection` is what to end if the client stops reading. */
  toResponse(connection: Connection | undefined): Response {
    const { share } = this;
    const count = this.results.length;
    const length = OPENING.length + this.bytes + count - 1 + CLOSING.length;
    let bytesLeft = this.bytes > CHUNK_BYTES ? length : 0;
    share.free(bytesLeft);
    if (bytesLeft === 0)
      return new Response(OPENING + this.results.join() + CLOSING, {
        headers: { 'Content-Type': 'application/json' },
      });

    const letGo = (): void => {
      this.results = [];
      share.close();
    };
    const waitForClient = (controller: ReadableStreamDefaultController): void =>
      share.waitForClient(() => {
        letGo();
        // A stream's error would be printed among the log lines. The JSON is left unclosed either way.
        if (connection) connection.destroy();
        else controller.close();
      });
    let sent = 0;
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      if (this.results.length === 0) return;
      let text = sent === 0 ? OPENING : '';
      for (; sent < count && text.length < CHUNK_BYTES; sent++) {
        text += this.results[sent] + (sent === count - 1 ? CLOSING : ',');
        this.results[sent] = '';
      }
      const chunk = Buffer.from(text);
      controller.enqueue(chunk);
      bytesLeft -= chunk.length;
      share.free(bytesLeft);
      waitForClient(controller);
      if (bytesLeft > 0) return;
      letGo();
      controller.close();
    };
    return new Response(new ReadableStream({ start: waitForClient, pull, cancel: letGo }), {
      headers: { 'Content-Type': 'application/json', 'Content-Length': String(length) },
    });
  }
}
