import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { pathOf } from './machine.js';

/** `complaints` gathers script errors, breaches of the content security policy, and requests to elsewhere. */
export async function open(url, viewport = { width: 1200, height: 800 }) {
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'];
  const browser = await chromium.launch({ executablePath: pathOf('chromium'), args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport });
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy|Trusted/.test(message.text()) && complaints.push(message.text()),
  );
  page.on(
    'request',
    (request) => request.url().startsWith(new URL(url).origin) || complaints.push(request.url()),
  );
  await page.goto(url);
  const textOf = (selector) => () => page.locator(selector).innerText();
  const search = async (text) => {
    await page.fill('#ids', text);
    await page.keyboard.press('Enter');
  };
  return {
    page,
    complaints,
    search,
    answers: textOf('#answers'),
    status: textOf('#status'),
    records: textOf('#records'),
  };
}
