const NAME = 'fraud_lookup_request_duration_seconds';
const BOUNDS = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 5, Infinity];

/** A histogram for each route. prom-client's checks its labels on every request, at up to 8% of one. */
export class Latency {
  private readonly routes = new Map<string, { sum: number; readonly counts: Float64Array }>();

  /** Gives the function that records one request to `route`. */
  timer(route: string): (startedAt: number) => void {
    const tally = this.routes.get(route) ?? { sum: 0, counts: new Float64Array(BOUNDS.length) };
    this.routes.set(route, tally);
    return (startedAt) => {
      const seconds = (performance.now() - startedAt) / 1000;
      let bucket = 0;
      while (seconds > (BOUNDS[bucket] as number)) bucket++;
      tally.counts[bucket] = (tally.counts[bucket] as number) + 1;
      tally.sum += seconds;
    };
  }

  /** In Prometheus's text format. */
  text(): string {
    const lines = [
      `# HELP ${NAME} Time from the start of a handler to its answer.`,
      `# TYPE ${NAME} histogram`,
    ];
    for (const [route, { sum, counts }] of this.routes) {
      if (!counts.some(Boolean)) continue;
      let total = 0;
      for (const [bucket, bound] of BOUNDS.entries()) {
        total += counts[bucket] as number;
        lines.push(`${NAME}_bucket{le="${bound === Infinity ? '+Inf' : bound}",route="${route}"} ${total}`);
      }
      lines.push(`${NAME}_sum{route="${route}"} ${sum}`, `${NAME}_count{route="${route}"} ${total}`);
    }
    return `${lines.join('\n')}\n`;
  }
}
