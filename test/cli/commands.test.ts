import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { init, killThreads } from "z3-solver";
import { compare, orderModels } from "../../src/index.js";
import { inProcess } from "../support/command.js";
import { cat, fenceline, folderWith, MAIN } from "../support/helpers.js";
import { SLOW } from "../support/tiers.js";

const json = async (args: string[]) => JSON.parse((await inProcess([...args, "--json"])).stdout);

/** Equivalent, so the search never ends early. */
const ENDLESS = ["compare", "sc", "sc-lamport", "--events", "20"];

describe("compare", () => {
  test("--json has the fields of the contract", async () => {
    const result = await json(["compare", "tso", "sc", "--events", "4"]);
    expect(result).toMatchObject({ relation: "weaker", arch: "x86", onlyA: { events: 4 }, onlyB: null });
    expect(result.onlyA.execution.events.filter(({ thread }) => thread !== null)).toHaveLength(4);
    expect(result.onlyA.violation.axiom).toBe("sequential-consistency");
  });

  test("--one-way, --assume, --hide and -I", async () => {
    const folder = folderWith({ "no-reads.cat": "empty R" });
    expect((await json(["compare", "sc", "tso", "--one-way", "--events", "4"])).relation).toBe("included");
    const writes = ["compare", "ra", "sra", "--events", "4", "-I", folder, "--assume", "no-reads"];
    expect((await json(writes)).relation).toBe("weaker");
    expect((await json([...writes, "--hide", "co"])).relation).toBe("equivalent");
  });

  test("models that declare different vocabularies meet on plain events, and the output says what that leaves out", async () => {
    expect((await inProcess(["compare", "tso", "rmo", "--events", "3"])).stdout).toMatch(
      /\(plain events\)\.\nPlain events leave .*MFENCE.* empty/,
    );
  });

  test("several models are ordered", async () => {
    const { classes, edges } = await orderModels(["coh", "pso", "ra", "sc", "relaxed"], { arch: "plain" });
    const named = edges.map(({ stronger, weaker }) => `${classes[stronger]} < ${classes[weaker]}`);
    expect(named.sort()).toEqual(["pso < coh,relaxed", "ra < coh,relaxed", "sc < pso", "sc < ra"]);
  });

  test("--emit writes a problem that is satisfiable exactly if there is a difference", SLOW, async () => {
    const { Z3, em } = await init();
    const status = async (format: string, ...args: string[]) => {
      const context = Z3.mk_context(Z3.mk_config());
      const solver = Z3.mk_solver(context);
      Z3.solver_inc_ref(context, solver);
      Z3.solver_from_string(
        context,
        solver,
        (await inProcess(["compare", ...args, "--emit", format])).stdout.replace(/^c .*\n/gm, ""),
      );
      return Z3.solver_check(context, solver);
    };
    expect(await status("dimacs", "tso", "sc", "--events", "3")).toBe(-1);
    expect(await status("dimacs", "sc", "tso", "--events", "4")).toBe(1);
    expect(await status("smt2", "sc", "sc-lamport", "--events", "3")).toBe(-1);
    expect(await status("smt2", "wra", "cm", "--events", "4")).toBe(1);
    expect(await status("dimacs", "sra", "cm", "--events", "4", "--one-way")).toBe(-1);
    await killThreads(em);
  });
});

describe("exit codes", () => {
  test.each([
    [0, "compare tso sc --events 4 --expect weaker", /^$/],
    [1, "compare tso sc --events 3 --expect weaker", /expected weaker, found equivalent/],
    [2, "compare tso", /at least two models/],
    [2, "compare tos sc", /did you mean 'tso'/],
    [2, "compare missing.cat sc", /cannot read missing.cat: there is no such file/],
    [2, "compare tso sc --events 0", /whole number from 1 to 32/],
    [2, "compare tso sc --events many", /whole number/],
    [2, "compare tso sc --events 3 --events 4", /only once/],
    [2, "compare tso sc --arch powr", /did you mean 'power'/],
    [2, "compare tso sc --timeout -1", /positive number/],
    [2, "compare tso sc --expect included", /without --one-way/],
    [2, "compare tso sc --colour", /Unknown argument: colour/],
    [2, "comprae tso sc", /Did you mean compare/],
  ])("%i for %s", async (code, command, message) => {
    const { status, stderr } = await inProcess(command.split(" "));
    expect([status, stderr]).toEqual([code, expect.stringMatching(message)]);
  });

  test("bad input is shown with its line and a caret", () => {
    const { status, stdout, stderr } = fenceline(
      ["compare", "m.cat", "sc", "--json"],
      folderWith({ "m.cat": '"m"\n\tacyclic po | W\n' }),
    );
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toBe(
      "m.cat:2:15: a set is used as a relation: write [S] for the identity on a set S\n  \tacyclic po | W\n  \t             ^\n",
    );
  });
});

describe("stopping", () => {
  test.each(["cdcl", "minisat", "z3"])("a time-out with %s is unknown, and the process ends by itself", (solver) => {
    const { status, stdout } = fenceline([...ENDLESS, "--timeout", "1.5", "--solver", solver, "--json"]);
    expect([status, JSON.parse(stdout)]).toMatchObject([3, { relation: "unknown", stopped: { cause: "timeout" } }]);
    expect(JSON.parse(stdout).settled).toBeLessThan(20);
  });

  test("Ctrl-C prints what was settled", SLOW, async () => {
    const child = spawn(process.execPath, [MAIN, ...ENDLESS]);
    const output = child.stdout.toArray();
    await setTimeout(3000);
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([3, null]);
    expect((await output).join("")).toMatch(/^Unknown: interrupted\. The search is complete up to \d+ events? of 20/);
  });

  test("an abort keeps a difference that was found, and later questions still work", async () => {
    const controller = new AbortController();
    const onProgress = ({ events }) => events === 5 && controller.abort();
    const result = await compare("coh", cat("acyclic po | rf | co | fr"), {
      signal: controller.signal,
      onProgress,
      prove: false,
    });
    expect(result).toMatchObject({
      relation: "unknown",
      settled: 4,
      onlyA: { events: 4 },
      stopped: { cause: "aborted" },
    });
    expect((await compare("coh", "sc", { events: 4 })).relation).toBe("weaker");
  });
});

test("models lists every bundled model, mapping and transformation, a line each", async () => {
  const listed = (await inProcess(["models"])).stdout
    .trim()
    .split("\n")
    .map((line) => line.split(" ")[0]);
  const files = ["models", "mappings", "transformations"].flatMap((folder) => readdirSync(folder));
  expect(listed.sort()).toEqual(files.flatMap((file) => /(.*)\.(cat|map|rule)$/.exec(file)?.[1] ?? []).sort());
});
