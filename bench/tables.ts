// Figures reach the docs through here, never by typing.
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, type } from "node:os";

const MACHINE_LINE = /\nThis page was measured on (.*)\.\n/;

const fileOf = (page: string) => new URL(`../${page}`, import.meta.url);

export function markdownTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Prints a table, and puts it between its two markers in a page, whose path starts at the project's root. */
export function writeTable(page: string, name: string, markdown: string): void {
  const file = fileOf(page);
  const text = readFileSync(file, "utf8");
  const opening = `<!-- table:${name} -->`;
  const start = text.indexOf(opening);
  const end = text.indexOf(`<!-- /table:${name} -->`);
  if (start < 0 || end < start) throw new Error(`${page} has no pair of markers for the table "${name}".`);
  writeFileSync(file, `${text.slice(0, start + opening.length)}\n${markdown}\n${text.slice(end)}`);
  console.log(`\n${page}: ${name}\n\n${markdown}`);
}

/** Names this machine in the page's last line, and warns if the page's other tables come from another. */
export function nameMachine(page: string): void {
  const processor = `${cpus()[0]?.model.trim() ?? "an unknown processor"} (${availableParallelism()} processors)`;
  const machine = `${processor}, ${type()} ${process.arch}, Node ${process.versions.node}`;
  const text = readFileSync(fileOf(page), "utf8");
  const before = MACHINE_LINE.exec(text)?.[1] ?? machine;
  if (before !== machine) console.warn(`\n${page} was measured on ${before}. Run all of its suites before you commit.`);
  writeFileSync(fileOf(page), `${text.replace(MACHINE_LINE, "")}\nThis page was measured on ${machine}.\n`);
}
