// @module-tag slow
import { once } from "node:events";
import { createServer } from "node:net";
import { Queue } from "bullmq";
import { expect, onTestFinished, test, vi } from "vitest";
import { folderWith } from "../support/helpers.js";
import { launch, launchFenceline, until, untimed } from "../support/jobs.js";

/** A Redis server of the test's own, on a free port of the loopback interface. */
async function startRedis(...settings: string[]) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const options = ["--bind", "127.0.0.1", "--port", String(port), "--dir", folderWith(), "--save", "", ...settings];
  let server;
  const start = async () => {
    server = launch("redis-server", options);
    await until(() => server.output.stdout.includes("Ready to accept"));
  };
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, kill: () => server.kill() };
}

const startWorker = (url: string, ...more: string[]) =>
  launchFenceline("worker", "--queue", url, "--jobs", "1", ...more);
const resultOf = ({ status, stdout }) => [status, untimed(JSON.parse(stdout))];
const runLocally = async (command: string[]) => resultOf(await launchFenceline(...command).ended);

/** Freezes a worker at a moment when it has started such a job and not finished it. */
async function freezeIn(worker, job: RegExp): Promise<string> {
  const last = () => worker.output.stderr.trimEnd().split("\n").at(-1);
  for (;;) {
    await until(() => /started/.test(last()) && job.test(last()));
    const seen = last();
    worker.signal("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, 100));
    if (last() === seen) return seen;
    worker.signal("SIGCONT");
  }
}

/** The options for a solver that passes a worker's first check, and then runs `rest`. */
function solverThat(rest: string): string[] {
  const isCheck = 'require("fs").readFileSync(process.argv[2], "utf8").includes("p cnf 1 1\\n1 0")';
  const folder = folderWith({ "solver.cjs": `if (${isCheck}) console.log("s SATISFIABLE\\nv 1 0"); else ${rest}` });
  return ["--solver-command", `"${process.execPath}" "${folder}/solver.cjs"`];
}

const LONG = "mapping c11-power-trailing --source c11 --events 6 --json".split(" ");
const SLOW_JOB = /threads (3,1|2,2|4,1|3,2)/;

test("a worker that is killed in a job leaves the result as it is", async () => {
  const { url } = await startRedis();
  const [doomed, search] = [startWorker(url), launchFenceline(...LONG, "--queue", url)];
  const job = await freezeIn(doomed, SLOW_JOB);
  await doomed.kill();
  const heir = startWorker(url);
  expect(resultOf(await search.ended)).toEqual(await runLocally(LONG));
  expect(heir.output.stderr).toContain(job);
});

test.each([
  ["forgets every job", []],
  ["keeps its data", ["--appendonly", "yes"]],
])("a Redis that restarts and %s leaves the result as it is", async (_, settings) => {
  const redis = await startRedis(...settings);
  const [worker, search] = [startWorker(redis.url), launchFenceline(...LONG, "--queue", redis.url)];
  await freezeIn(worker, SLOW_JOB);
  await redis.kill();
  worker.signal("SIGCONT");
  await until(() => [worker, search].every(({ output }) => output.stderr.includes("lost the queue")));
  await redis.start();
  expect(resultOf(await search.ended)).toEqual(await runLocally(LONG));
});

test("two workers answer each kind of question, and leave when they are idle", async () => {
  const { url, port } = await startRedis("--requirepass", "sesame");
  const queue = url.replace("//", "//:sesame@");
  vi.stubEnv("FENCELINE_QUEUE_PASSWORD", "sesame");
  onTestFinished(() => void vi.unstubAllEnvs());
  const workers = [url, queue].map((address) => startWorker(address, "--idle", "10"));
  const commands = [
    "compare sra cm tso --arch plain --events 5 --json",
    "synth --allow power --forbid sc --all --events 4 --json",
    "run examples/SB.litmus README.md examples/ttas.litmus --json",
  ].map((command) => command.split(" "));
  const results = await Promise.all(commands.map((command) => runLocally([...command, "--queue", queue])));
  for (const [i, command] of commands.entries()) expect(results[i]).toEqual(await runLocally(command));
  for (const worker of workers) {
    expect(await worker.ended).toMatchObject({ status: 0, stderr: expect.stringContaining("finished") });
    expect(worker.output.stderr).not.toContain("sesame");
  }
  const jobs = new Queue("fenceline", { connection: { host: "127.0.0.1", port, password: "sesame" } });
  expect(await jobs.getJobCountByTypes("completed", "failed", "waiting", "active")).toBe(0);
  await jobs.close();
  const refused = await launchFenceline("compare", "tso", "sc", "--queue", url.replace("//", "//:barley@")).ended;
  expect(refused).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^fenceline: cannot use the queue at \S+: WRONGPASS/),
  });
  expect(refused.stderr).not.toContain("barley");
});

test.each([
  ["transform write-back --model tso --events 3", "finished transform: rule 0; outcome; threads 2; site 0"],
  ["transform --model pso --arch plain --events 4", "finished reorderings: outcome; threads 2,2; site 0; row W"],
  ["drf coh --events 4", "finished drf: outcome; threads 2,2"],
  ["mapping c11-x86 --events 4", "finished mapping: outcome; threads 3"],
])("a worker does the jobs of %s", async (words, logged) => {
  const [{ url }, command] = [await startRedis(), [...words.split(" "), "--json"]];
  const worker = startWorker(url);
  expect(await runLocally([...command, "--queue", url])).toEqual(await runLocally([...command, "--jobs", "1"]));
  expect(worker.output.stderr).toContain(logged);
});

test("a job that fails each time makes the answer unknown", async () => {
  const { url } = await startRedis();
  const worker = startWorker(url, ...solverThat("process.exit(1)"));
  const [status, result] = await runLocally(["compare", "sc", "tso", "--one-way", "--queue", url, "--json"]);
  expect([status, result]).toMatchObject([3, { relation: "unknown", stopped: { cause: "job" } }]);
  expect(worker.output.stderr.match(/failed compare/g)).toHaveLength(3);
});

test("a worker refuses a malformed job, drops one that nobody needs, and hands one back when it is ended", async () => {
  const { url, port } = await startRedis();
  const jobs = new Queue("fenceline", { connection: { host: "127.0.0.1", port } });
  onTestFinished(() => jobs.disconnect());
  const slow = solverThat("setTimeout(() => {}, 60_000)");
  const first = startWorker(url, ...slow);
  const foreign = await jobs.add("compare", { version: "0.0.0" });
  await until(() => foreign.isFailed());
  expect((await jobs.getJob(foreign.id)).failedReason).toContain("the job is of another release");

  const search = launchFenceline("compare", "sc", "tso", "--one-way", "--queue", url);
  await until(() => first.output.stderr.includes("started"));
  const [running] = await jobs.getActive();
  expect(await first.kill("SIGTERM")).toMatchObject({ status: 0, stderr: expect.stringContaining("handed back") });
  expect(await running.getState()).toBe("waiting");

  const second = startWorker(url, ...slow);
  await until(() => second.output.stderr.includes("started"));
  expect((await search.kill("SIGINT")).status).toBe(3);
  await until(() => second.output.stderr.includes("dropped"));
  const malformed = await jobs.add("compare", { ...running.data, job: { ...running.data.job, events: 1e9 } });
  await until(() => malformed.isFailed());
  expect((await second.kill("SIGTERM")).stderr).toContain("refused a job: the job is malformed: job.events");
});

test("a search with no Redis is refused, and one that loses it ends at its time-out", async () => {
  const redis = await startRedis();
  const search = launchFenceline("compare", "tso", "sc", "--timeout", "4", "--json", "--queue", redis.url);
  const jobs = new Queue("fenceline", { connection: { host: "127.0.0.1", port: redis.port } });
  await until(() => jobs.getWaitingCount());
  await jobs.close();
  await redis.kill();
  expect(resultOf(await search.ended)).toMatchObject([3, { relation: "unknown", stopped: { cause: "timeout" } }]);
  for (const command of ["compare tso sc", "run examples/SB.litmus", "worker"]) {
    const { status, stderr } = await launchFenceline(...command.split(" "), "--queue", redis.url).ended;
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^fenceline: cannot use the queue at .*ECONNREFUSED.*\n$/),
    ]);
  }
});

const RELEASED = process.env.FENCELINE_RELEASED;

test.runIf(RELEASED)("this release and the one in $FENCELINE_RELEASED refuse each other's jobs", async () => {
  const launchReleased = (...args: string[]) => launch(process.execPath, [`${RELEASED}/dist/cli/main.js`, ...args]);
  for (const [serving, asking] of [
    [launchReleased, launchFenceline],
    [launchFenceline, launchReleased],
  ]) {
    const { url } = await startRedis();
    const worker = serving("worker", "--queue", url, "--jobs", "1");
    const search = asking("compare", "sc", "tso", "--no-prove", "--json", "--queue", url);
    const stopped = { cause: "job", message: expect.stringContaining("the job is of another release") };
    expect(resultOf(await search.ended)).toMatchObject([3, { relation: "unknown", stopped }]);
    expect((await worker.kill("SIGTERM")).stderr).not.toContain("started");
  }
});
