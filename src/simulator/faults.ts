import { setTimeout as sleep } from 'node:timers/promises';

export interface Fault {
  /** Milliseconds before anything else happens. */
  readonly delay?: number;
  /** Answers with this status and these headers, and does nothing. */
  readonly status?: number;
  readonly headers?: Record<string, string>;
  /**
   * `html` is a maintenance page and `empty` has no rows. The rest charge as usual: `short` sends half of
   * the rows, `cut` half of the bytes, and `lost` a gateway's error.
   */
  readonly body?: 'html' | 'empty' | 'short' | 'cut' | 'lost';
}

export function envelope(status: number, data: unknown, headers?: Record<string, string>): Response {
  const body = JSON.stringify({
    status: { code: status === 200 ? 0 : status, name: status === 200 ? 'OK' : 'ERROR' },
    data,
  });
  return new Response(body, { status, headers: { 'Content-Type': 'application/json', ...headers } });
}

/** `answer` is given the share of the rows to send. */
export async function withFault(
  fault: Fault,
  answer: (share: number) => Response | Promise<Response>,
): Promise<Response> {
  if (fault.delay) await sleep(fault.delay, undefined, { ref: false });
  if (fault.status) return envelope(fault.status, null, fault.headers);
  if (fault.body === 'html')
    return new Response('<html><h1>Under maintenance</h1></html>', {
      headers: { 'Content-Type': 'text/html' },
    });

  const response = await answer(fault.body === 'empty' ? 0 : fault.body === 'short' ? 0.5 : 1);
  if (fault.body === 'lost') return envelope(502, null);
  if (fault.body !== 'cut') return response;
  const text = await response.text();
  return new Response(text.slice(0, text.length / 2), { status: response.status });
}
