import { tempFile } from './machine.js';
import { startService } from './product.js';

export const LISTED = '+442079460123';

const recordSettings = (list = `${LISTED},IRSF\n192.0.2.0/24`) => ({
  BLOCKLISTS: tempFile('own.txt', list),
  API_KEYS: 'sbc:switch,edge:proxy',
  ADMIN_KEYS: 'support:desk,night:shift',
  HISTORY_FOR: '30d',
});

/** Adds to a service what a switch and a support engineer do with it. */
export function asDesk(api) {
  const admin = (path, init = {}) =>
    api.get(path, { ...init, headers: { 'X-Api-Key': 'desk', ...init.headers } });
  const read = async (path, query = {}) => (await admin(`${path}?${new URLSearchParams(query)}`)).json();
  return {
    ...api,
    admin,
    read,
    screen: (query) => api.json(`/v1/screen?${new URLSearchParams(query)}`),
    gate: (query) => api.text(`/v1/gate?${new URLSearchParams(query)}`),
    found: async (query) => (await read('/v1/decisions', query)).decisions.map(({ ref }) => ref),
    async override(body) {
      const response = await admin('/v1/overrides', {
        method: 'POST',
        body: JSON.stringify({ action: 'allow', note: 'a test', ...body }),
      });
      return { status: response.status, ...(await response.json()) };
    },
  };
}

export async function startDesk(settings = {}, options = {}, startAs = startService) {
  return asDesk(await startAs({ ...recordSettings(), ...settings }, options));
}
