import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { measure, SHARED, type Measurement } from "./measure.js";

export interface MemAlloyQuestion {
  readonly arch: string;
  readonly allow: string;
  readonly forbid: string;
  readonly assume: readonly string[];
  readonly events: number;
  /** What MemAlloy took when the reference was made. */
  readonly seconds?: number;
  readonly found?: boolean;
  readonly tests?: number;
}

const checkout = (): string => process.env.MEMALLOY ?? "";

export function questions(kind: "compare" | "suite"): MemAlloyQuestion[] {
  return JSON.parse(readFileSync(join(SHARED, "reference/memalloy.json"), "utf8"))[kind];
}

export const title = ({ allow, forbid, events }: MemAlloyQuestion): string =>
  `\`${allow}\`, not \`${forbid}\`, ${events} events`;

/** Fenceline's options for a question on MemAlloy's own files. */
export function options({ arch, assume, events }: MemAlloyQuestion): string[] {
  const files = ["--dialect", "memalloy", "-I", join(checkout(), "models")];
  return [
    ...files,
    "--arch",
    arch,
    "--events",
    String(events),
    ...assume.flatMap((model) => ["--assume", model]),
    "--json",
  ];
}

/** MemAlloy's time and number of solutions, if its checkout is built and `--no-peers` was not given. */
export function askMemAlloy(
  question: MemAlloyQuestion,
  ...extra: string[]
): (Measurement & { solutions: number }) | undefined {
  if (process.argv.includes("--no-peers") || !existsSync(join(checkout(), "comparator"))) return undefined;
  const { arch, allow, forbid, assume, events } = question;
  const models = [["-violates", forbid], ...[allow, ...assume].map((model) => ["-satisfies", model])];
  const command = [
    "./comparator",
    "-batch",
    "-arch",
    arch,
    "-events",
    String(events),
    ...(arch === "C" ? [] : ["-fencerels"]),
  ];
  const run = measure(
    [...command, ...models.flatMap(([flag, model]) => [flag, `models/${model}.cat`]), ...extra],
    checkout(),
  );
  return { ...run, solutions: Number(/Alloy found (\d+)/.exec(run.stdout)?.[1]) };
}
