import { distance } from 'fastest-levenshtein';
import { SETTING_NAMES, type Settings } from './config.js';

/** Too many other programs have a variable one letter away from `HOST` or `PORT`. */
const FEWEST_LETTERS = 5;
const MOST_LETTERS_FOR_ONE_SLIP = 9;
/** What Kubernetes sets for a service named `fib`. */
const SERVICE_LINK = /_(PORT|SERVICE)(_|$)/;

/** A warning for each variable whose name is nearly that of a setting which is not set. */
export function misspeltNames(settings: Settings): string[] {
  return Object.keys(settings).flatMap((name) => {
    if (!settings[name] || SETTING_NAMES.includes(name) || SERVICE_LINK.test(name)) return [];
    // Only a secret has a `_FILE` form, but a list is so plainly a file that it is tried.
    const upper = name.toUpperCase().replace(/(?<=LISTS?)_(?:FILES?|URLS?)$/, '');
    const meant = SETTING_NAMES.reduce((best, each) =>
      slips(upper, each) < slips(upper, best) ? each : best,
    );
    const isNear =
      meant.length >= FEWEST_LETTERS &&
      meant[0] === upper[0] &&
      slips(upper, meant) <= (meant.length > MOST_LETTERS_FOR_ONE_SLIP ? 2 : 1);
    // No other program has the ledger's prefix.
    const isMeant = isNear ? !settings[meant] : upper.startsWith('FIB_');
    return isMeant ? `${name} is not a setting, and is ignored: did you mean ${meant}?` : [];
  });
}

/** Two letters swapped are one slip. */
function slips(typed: string, name: string): number {
  const edits = distance(typed, name);
  return edits === 2 && [...typed].sort().join() === [...name].sort().join() ? 1 : edits;
}
