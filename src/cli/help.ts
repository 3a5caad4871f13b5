/** The text for `command.addHelpText("after", …)`: each command line under what it does. */
export function examplesHelp(examples: readonly (readonly [purpose: string, line: string])[]): string {
  return `\nExamples:\n${examples.map(([purpose, line]) => `  # ${purpose}\n  ${line}`).join("\n\n")}`;
}
