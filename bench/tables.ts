// Figures reach the docs through here, never by typing.
import { readFileSync, writeFileSync } from "node:fs";

export function markdownTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Prints a table, and puts it between its two markers in a page, whose path starts at the project's root. */
export function writeTable(page: string, name: string, markdown: string): void {
  const file = new URL(`../${page}`, import.meta.url);
  const text = readFileSync(file, "utf8");
  const opening = `<!-- table:${name} -->`;
  const start = text.indexOf(opening);
  const end = text.indexOf(`<!-- /table:${name} -->`);
  if (start < 0 || end < start) throw new Error(`${page} has no pair of markers for the table "${name}".`);
  writeFileSync(file, `${text.slice(0, start + opening.length)}\n${markdown}\n${text.slice(end)}`);
  console.log(`\n${page}: ${name}\n\n${markdown}`);
}
