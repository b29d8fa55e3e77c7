/** Sets lists of lines side by side. */
export function columns(lists: readonly (readonly string[])[], separator: string): string {
  const widths = lists.map((lines) => lines.reduce((widest, line) => Math.max(widest, line.length), 0));
  const height = lists.reduce((tallest, lines) => Math.max(tallest, lines.length), 0);
  const row = (at: number): string => lists.map((lines, i) => (lines[at] ?? "").padEnd(widths[i])).join(separator);
  return Array.from({ length: height }, (_, at) => row(at).trimEnd()).join("\n");
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, "  ");
}

export function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

export function paragraphs(...parts: readonly (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}
