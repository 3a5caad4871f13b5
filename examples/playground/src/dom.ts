// Users' text reaches the page only as text nodes and properties, never as markup.

type Tags = HTMLElementTagNameMap;

export function element<Tag extends keyof Tags>(
  tag: Tag,
  properties: Partial<Tags[Tag]> = {},
  ...children: (Node | string)[]
): Tags[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function byId<Tag extends keyof Tags>(id: string, tag: Tag): Tags[Tag] {
  const node = document.querySelector<Tags[Tag]>(`${tag}#${id}`);
  if (!node) throw new Error(`The page has no <${tag} id="${id}">.`);
  return node;
}

/** Shows a message, or hides its place when there is none. */
export function say(place: HTMLElement, message = ""): void {
  // Writing the same text again would make a screen reader repeat it.
  if (place.textContent !== message) place.textContent = message;
  place.hidden = !message;
}

/** Fills a menu and selects a value. A menu that has these choices already is left alone, as it may be open. */
export function offer(
  menu: HTMLSelectElement,
  choices: readonly [value: string, label: string][],
  value: string,
): void {
  const present = Array.from(menu.options, (option) => [option.value, option.textContent]);
  if (JSON.stringify(present) !== JSON.stringify(choices)) {
    menu.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
  }
  menu.value = value;
}

/** A table row whose first cell heads it. */
export function tableRow(head: readonly (Node | string)[], ...cells: (Node | string)[]): HTMLTableRowElement {
  return element("tr", {}, element("th", { scope: "row" }, ...head), ...cells.map((cell) => element("td", {}, cell)));
}

/** A bar filled to a share between 0 and 1, with its figure beside it. */
export function bar(share: number, figure: string, tone = ""): HTMLElement {
  const fill = element("span", { className: `fill ${tone}` });
  fill.style.width = `${100 * Math.min(share, 1)}%`;
  const track = element("span", { className: "track" }, fill);
  return element("span", { className: "bar" }, track, element("span", { className: "figure" }, figure));
}
