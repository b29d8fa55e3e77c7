import fc from "fast-check";
import { inC } from "./litmus.js";

const place = fc.constantFrom("x", "y");
const value = fc.integer({ min: 0, max: 2 });
const parts = fc.record({
  p: place,
  q: place,
  v: value,
  w: value,
  read: fc.constantFrom("relaxed", "acquire", "seq_cst"),
  write: fc.constantFrom("relaxed", "release", "seq_cst"),
});
const from = (shapes) => fc.tuple(fc.constantFrom(...shapes), parts).map(([shape, chosen]) => shape(chosen));
const step = from([
  ({ p, w, write }) => `store(${p}, ${w}, ${write});`,
  ({ p, read }) => `b = 3 * b + load(${p}, ${read});`,
  ({ p, write }) => `fetch_add(${p}, 1, ${write});`,
  () => "",
]);
const loop = from([
  ({ p, v, read }) => `while (load(${p}, ${read}) == ${v});`,
  ({ p, v, read }) => `a = load(${p}, ${read}); while (a == ${v}) a = load(${p}, ${read});`,
  ({ p, q, v, read }) => `while (load(${p}, ${read}) == ${v}) a = load(${q}, relaxed);`,
  ({ p, v }) => `while (load(${p}, relaxed) == ${v}) fence(seq_cst);`,
  ({ p, v, w, read }) => `while (exchange(${p}, ${w}, ${read}) == ${v});`,
  ({ p, read }) => `do a = load(${p}, relaxed); while (!compare_exchange_weak(${p}, &a, a + 1, ${read}, relaxed));`,
  ({ p, v, read }) => `while ((a = fetch_add(${p}, 1, ${read})) > ${v}) fetch_sub(${p}, 1, relaxed);`,
  ({ p, q, v, write }) => `do { a = load(${p}, relaxed); store(${q}, a, ${write}); } while (a == ${v});`,
  ({ p, q, v, w, write }) => `while (load(${p}, relaxed) == ${v}) store(${q}, ${w}, ${write});`,
  ({ p, q, v, w }) =>
    `while (1) { a = load(${p}, acquire); if (a == ${v}) continue; if (load(${q}, relaxed) != ${w}) break; }`,
]);
const thread = (middle) => fc.tuple(step, middle, step).map((steps) => `int a = 0, b = 0; ${steps.join(" ")}`);

/** Two threads with loops of every kind that is reduced, and of some that look alike and must not be. */
export const loopingPrograms = fc
  .tuple(thread(loop), thread(fc.oneof(step, loop)))
  .map((threads) => inC(threads, "exists (0:a=0 /\\ 0:b=0 /\\ 1:a=0 /\\ 1:b=0 /\\ x=0 /\\ y=0)"));
