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
