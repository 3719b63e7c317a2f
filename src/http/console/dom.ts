export type Tone = 'good' | 'warn' | 'bad' | '';

/** Strings become text nodes. This is the only way that anything gets onto the page. */
export function element(
  tag: string,
  className: string,
  ...children: (Node | string | false | null | undefined)[]
): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.flatMap((child) => child || []));
  return made;
}

export function byId<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function button(label: string, onClick: () => void): HTMLElement {
  const made = element('button', '', label);
  made.setAttribute('type', 'button');
  made.addEventListener('click', onClick);
  return made;
}

/** The address of a search, which can be pasted into a ticket. */
export function searchAddress(text: string, region = ''): string {
  return `#search?${new URLSearchParams({ q: text, ...(region && { region }) })}`;
}

export function searchLink(text: string, label: string = text): HTMLElement {
  const link = element('a', '', element('code', '', label));
  link.setAttribute('href', searchAddress(text));
  return link;
}

export function momentOf(time: string): string {
  const format = {
    day: 'numeric',
    month: 'short',
    hour: '2-digit',
    minute: '2-digit',
    timeZoneName: 'short',
  } as const;
  return new Date(time).toLocaleString('en-GB', format);
}

/** Rows of a label, a bar and a count. */
export function bars(rows: readonly (readonly [label: Node | string, count: number])[]): HTMLElement[] {
  const most = Math.max(...rows.map(([, count]) => count));
  return rows.map(([label, count]) => {
    const bar = element('div', '');
    bar.style.width = `${(100 * count) / most}%`;
    return element(
      'div',
      'bar',
      element('span', '', label),
      bar,
      element('span', '', count.toLocaleString('en')),
    );
  });
}
