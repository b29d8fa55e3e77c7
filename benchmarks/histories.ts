// Histories from simulated machines, for benchmarks and tests.

export function randomSource(seed: number): (below: number) => number {
  let state = seed * 7919 + 1;
  return (below) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * below);
}

export interface Workload {
  readonly events: number;
  readonly threads: number;
  readonly locations: number;
  /** Without it, each write has a value of its own. */
  readonly values?: number;
  /** Whether writes wait in a buffer for each thread, as under TSO. */
  readonly buffered: boolean;
  /** Whether a buffer keeps only the writes to one location in order, as under PSO. */
  readonly partial?: boolean;
  /** One in so many operations is a fence or a read-modify-write, which empties the buffer. */
  readonly syncOdds?: number;
  /** Whether each access has one of C's modes. */
  readonly modes?: boolean;
  readonly seed: number;
}

export function simulate(workload: Workload): string {
  const { events, threads, locations, values, buffered, partial, syncOdds, modes, seed } = workload;
  const random = randomSource(seed);
  const memory = new Array<number>(locations).fill(0);
  const cores = Array.from({ length: threads }, () => ({ log: [] as string[], buffer: [] as [number, number][] }));
  const mode = (ordered: string): string => (modes ? [".rlx", ordered][random(2)] : "");
  for (let done = 0; done < events;) {
    const { log, buffer } = cores[random(threads)];
    const place = random(locations);
    if (buffer.length > 0 && random(3) === 0) {
      const chosen = partial ? buffer[random(buffer.length)][0] : buffer[0][0];
      const [[oldest, value]] = buffer.splice(
        buffer.findIndex(([other]) => other === chosen),
        1,
      );
      memory[oldest] = value;
      continue;
    }
    done++;
    if (syncOdds && random(syncOdds) === 0) {
      for (const [oldest, value] of buffer.splice(0)) memory[oldest] = value;
      if (random(2) === 0) log.push("F");
      else
        log.push(
          `RMW${mode(".acq_rel")}(x${place},${memory[place]},${(memory[place] = values ? random(values) : done)})`,
        );
    } else if (random(2) === 0)
      log.push(`R${mode(".acq")}(x${place},${buffer.findLast(([other]) => other === place)?.[1] ?? memory[place]})`);
    else {
      const value = values ? random(values) : done;
      log.push(`W${mode(".rel")}(x${place},${value})`);
      if (buffered) buffer.push([place, value]);
      else memory[place] = value;
    }
  }
  return cores.map(({ log }, thread) => `P${thread}: ${log.join(" ")}\n`).join("");
}

/** Makes a history inconsistent with no new value: its first thread goes on to see `x0` change too often. */
export function withFlicker(history: string): string {
  const [first, ...others] = history.split("\n");
  const writes = others.join().split("W(x0,1)").length - 1;
  return [first + " R(x0,0) R(x0,1)".repeat(writes + 1), ...others].join("\n");
}

/**
 * Jepsen's history of a linearizable register, with five values or with a new one for each write. One in `crashOdds`
 * operations ends with `info`.
 */
export function simulateJepsen(operations: number, crashOdds: number, seed: number, unique: boolean = false): string {
  const random = randomSource(seed);
  const clients = [0, 1, 2, 3, 4].map((process) => ({
    process,
    stage: 0,
    f: "",
    old: 0,
    value: 0,
    shown: "",
    type: "",
  }));
  const lines: string[] = [];
  let [register, started]: [number | "nil", number] = ["nil", 0];
  while (started < operations || clients.some(({ stage }) => stage > 0)) {
    const client = clients[random(clients.length)];
    const log = (type: string) =>
      lines.push(`{:process ${client.process}, :type :${type}, :f :${client.f}, :value ${client.shown}}`);
    if (client.stage === 0 && started++ >= operations) continue;
    if (client.stage === 0) {
      Object.assign(client, { f: ["read", "write", "cas"][random(3)], old: random(5), value: random(5) });
      if (unique) Object.assign(client, { old: register, value: started });
      client.shown = { read: "nil", write: `${client.value}`, cas: `[${client.old} ${client.value}]` }[client.f]!;
      log("invoke");
    } else if (client.stage === 1) {
      const crashes = random(crashOdds) === 0;
      const works = (client.f !== "cas" || register === client.old) && !(crashes && random(2) === 0);
      if (client.f === "read" && !crashes) client.shown = `${register}`;
      else if (works && client.f !== "read") register = client.value;
      client.type = crashes ? "info" : works ? "ok" : "fail";
    } else {
      log(client.type);
      if (client.type === "info") client.process += clients.length;
    }
    client.stage = (client.stage + 1) % 3;
  }
  return `${lines.join("\n")}\n`;
}
