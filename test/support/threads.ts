import { onTestFinished } from 'vitest';

/** The threads that start during this test. `fate` is given each, with the count of those before it. */
export function watchThreads(fate = () => undefined) {
  const threads = [];
  const note = (thread) => fate(thread, threads.push(thread) - 1);
  process.on('worker', note);
  onTestFinished(() => process.off('worker', note));
  return threads;
}

export const neverStarts = (thread) => thread.terminate();

/** A thread's first message says that it has started. */
export function diesAfter(messages, thread) {
  let heard = 0;
  thread.on('message', () => {
    if (++heard !== messages) return;
    // An answer that is on its way would still arrive.
    thread.removeAllListeners('message');
    void thread.terminate();
  });
}
