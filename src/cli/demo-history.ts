import { describeScreening } from '../api/describe-screening.js';
import type { AppParts } from '../http/route.js';
import { paced } from '../runtime/pacing.js';
import { newId, partiesOf, screen } from '../screening/screen.js';

const HOUR = 3_600_000;
const HOURS = 7 * 24;

/** Each is blocked, or would be, under the demo's rules. The numbers are reserved for drama or are the sample's. */
const CALLS: readonly [policy: string, caller: string, callee: string][] = [
  ['inbound', '+14155552671', '+442079460120'],
  ['inbound', '+447700900101', '+442079460121'],
  ['inbound', '+442079460800', '+442079460122'],
  ['inbound', '+14155552672', '+442079460123'],
  ['inbound', '+447700900950', '+442079460124'],
  ['outbound', '+442079460130', '+441632960102'],
  ['outbound', '+442079460131', '+449098790123'],
];

/** Fills the demo's records with a week of generated calls, busier by day, and one override. */
export async function fillRecords({ lookup, policies, records, now }: AppParts): Promise<void> {
  let count = 0;
  for (let age = HOURS; age > 0; age--) {
    const hour = now() - age * HOUR;
    const isDaytime = Math.abs(new Date(hour).getHours() - 13) < 6;
    for (let turn = 0; turn < (isDaytime ? 1 + ((age * age) % 4) : Number(age % 5 === 0)); turn++) {
      const [name, caller, callee] = CALLS[
        Math.floor(++count * Math.SQRT2 * age) % CALLS.length
      ] as (typeof CALLS)[number];
      const [policy, time] = [policies.find(name), hour + ((count * 397_000) % HOUR)];
      if (!policy) continue;
      const parties = partiesOf({ caller: [caller], callee: [callee] });
      const screening = await paced(screen(lookup, parties, policy, { ...policy.terms, fallback: 'off' }, 0));
      const labels = { decisionId: newId(time), ref: `call-${count}@sbc.example` };
      if (screening.wouldBlock)
        records?.history.keep(screening, 'sbc', time, () =>
          describeScreening(screening, labels, lookup.grading),
        );
    }
  }
  await records?.overrides.make(
    { id: '+447700900150', action: 'allow', note: 'A customer whose number was spoofed', for: HOURS * HOUR },
    'support',
  );
}
