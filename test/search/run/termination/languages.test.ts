import { describe, expect, test } from "vitest";
import { cat } from "../../../support/helpers.js";
import { endingOf, withParameters } from "../../../support/hanging.js";
import { assembly } from "../../../support/litmus.js";
import { eachInTiers, SLOW } from "../../../support/tiers.js";
import { toyModel } from "../../../support/toy-macros.js";

const COHERENT = { model: cat("acyclic po-loc | rf | co | fr\nempty rmw & (fre; coe)"), allowUnmodelled: true };
const both = (registers: string) => [0, 1].map((t) => registers.replaceAll("#", `${t}`)).join(" ");

/** For each language: its initial state, a test-and-set lock, its release, and a loop that waits for x to be set. */
const LOCKS = {
  X86: ["", "L: MOV EAX,$1; XCHG [x],EAX; CMP EAX,$0; JNE L", "MOV [x],$0", "L: MOV EAX,[x]; CMP EAX,$0; JE L"],
  X86_64: [
    "",
    "L: movl $1,%eax; xchgl %eax,(x); cmpl $0,%eax; jne L",
    "movl $0,(x)",
    "L: movl (x),%eax; cmpl $0,%eax; je L",
  ],
  AArch64: [
    both("#:X1=x;"),
    "MOV W2,#1; L: LDAXR W0,[X1]; CBNZ W0,L; STXR W3,W2,[X1]; CBNZ W3,L",
    "STLR WZR,[X1]",
    "L: LDR W0,[X1]; CBZ W0,L",
  ],
  ARM: [
    both("#:R1=x;"),
    "MOV R2,#1; L: LDREX R0,[R1]; CMP R0,#0; BNE L; STREX R3,R2,[R1]; CMP R3,#0; BNE L",
    "DMB; STR R0,[R1]",
    "L: LDR R0,[R1]; CMP R0,#0; BEQ L",
  ],
  PPC: [
    both("#:r2=x;"),
    "li r3,1; L: lwarx r1,r0,r2; cmpwi r1,0; bne L; stwcx. r3,r0,r2; bne L",
    "lwsync; stw r1,0(r2)",
    "L: lwz r1,0(r2); cmpwi r1,0; beq L",
  ],
  RISCV: [
    both("#:x6=x;"),
    "li x7,1; L: lr.w.aq x5,0(x6); bne x5,x0,L; sc.w x8,x7,0(x6); bne x8,x0,L",
    "sw x0,0(x6)",
    "L: lw x5,0(x6); beq x5,x0,L",
  ],
  SPARC: [
    both("#:l0=x;"),
    "L: mov 1,%o0; swap [%l0],%o0; cmp %o0,0; bne L; nop",
    "st %g0,[%l0]",
    "L: ld [%l0],%o0; cmp %o0,0; be L; nop",
  ],
  BPF: [
    both("#:r8=x;"),
    "L: r1 = 1; r1 = xchg_64(r8 + 0, r1); if r1 != 0 goto L",
    "*(u64 *)(r8 + 0) = 0",
    "L: r1 = *(u64 *)(r8 + 0); if r1 == 0 goto L",
  ],
  LISA: ["", "L: rmw[] r1 1 x; b[] r1 L", "w[] x 0", "L: r[] r1 x; mov r2 (eq r1 0); b[] r2 L"],
};

describe.each(Object.entries(LOCKS))("in %s", (arch, [initial, lock, unlock, wait]) => {
  const options = ["BPF", "LISA"].includes(arch) ? COHERENT : {};
  const ending = (...threads: string[]) => endingOf(assembly(arch, initial, threads, "exists (x=1)"), options);

  test("a lock ends if it is released, and a wait if it is answered", arch === "AArch64" ? {} : SLOW, async () => {
    expect(await ending(`${lock}; ${unlock}`, `${lock}; ${unlock}`)).toBe("terminates");
    expect(await ending(lock, `${lock}; ${unlock}`)).toBe("may-hang");
    expect(await ending(lock, wait)).toBe("terminates");
    expect(await ending(`${lock}; ${unlock}`, wait)).toBe("may-hang");
  });
});

test("the variant mixed changes nothing where all accesses have one size", SLOW, async () => {
  const [initial, lock, unlock] = LOCKS.AArch64;
  const ending = (thread: string) =>
    endingOf(assembly("AArch64", initial, [thread, thread], "exists (x=1)"), { variants: ["mixed"] });
  expect([await ending(`${lock}; ${unlock}`), await ending(lock)]).toEqual(["terminates", "may-hang"]);
});

describe("a store-exclusive", () => {
  const ending = (...threads: string[]) =>
    endingOf(assembly("AArch64", both("#:X1=x; #:X2=y;"), threads, "exists (x=1)"));
  const INCREMENT = "L: LDXR W0,[X1]; ADD W0,W0,#1; STXR W3,W0,[X1]; CBNZ W3,L; MOV W4,#1; STR W4,[X2]";

  test("does not fail for ever with no reason", async () => {
    expect(await ending(INCREMENT, INCREMENT)).toBe("terminates");
  });

  test("may fail for ever while another thread writes", SLOW, async () => {
    expect(await ending(INCREMENT, "L: STR WZR,[X1]; LDR W0,[X2]; CBZ W0,L")).toBe("may-hang");
    expect(await ending(INCREMENT, "L: LDR W5,[X1]; LDR W0,[X2]; CBZ W0,L")).toBe("terminates");
  });

  test.each([
    "L: STXR W3,W0,[X1]; CBNZ W3,L",
    "L: LDXR W0,[X1]; CLREX; STXR W3,W0,[X1]; CBNZ W3,L",
    "LDXR W0,[X2]; L: STXR W3,W0,[X1]; CBNZ W3,L",
  ])("with no reservation always fails: %s", async (loop) => expect(await ending(loop, "NOP")).toBe("may-hang"));
});

describe("in C", () => {
  const inC = (...threads: string[]) =>
    withParameters("C", "atomic_int* x, atomic_int* y, mtx_t* m, mtx_t* n, pthread_mutex_t* p", threads);
  const crossed = [
    "mtx_lock(m); mtx_lock(n); mtx_unlock(n); mtx_unlock(m);",
    "mtx_lock(n); mtx_lock(m); mtx_unlock(m); mtx_unlock(n);",
  ];
  const WEAK = "int e = 0; while (!compare_exchange_weak(x, &e, e + 1, relaxed, relaxed));";
  const BACK_OFF = "while (fetch_add(x, 1, acquire)) fetch_sub(x, 1, relaxed); fetch_sub(x, 1, release);";
  const CASES = {
    quick: [
      ["a weak compare-exchange fails only so often", "terminates", [WEAK, WEAK]],
      [
        "a weak compare-exchange may fail once",
        "may-hang",
        ["int e = 0; compare_exchange_weak(x, &e, 1, relaxed, relaxed);", "while (!load(x, relaxed));"],
      ],
      ["two mutexes in opposite orders", "may-hang", crossed],
      ["two mutexes in one order", "terminates", [crossed[0], crossed[0]]],
      ["an empty loop", "may-hang", ["while (1);"]],
      ["a failed assumption is no hang", "terminates", ["assume(load(x, relaxed)); while (1);"]],
    ],
    slow: [
      ["threads that back off can do so in step", "may-hang", [BACK_OFF, BACK_OFF, BACK_OFF]],
      [
        "a trylock fails only so often",
        "terminates",
        ["while (mtx_trylock(m)); mtx_unlock(m);", "mtx_lock(m); mtx_unlock(m);"],
      ],
      [
        "a trylock of a mutex that stays held",
        "may-hang",
        ["while (pthread_mutex_trylock(p));", "pthread_mutex_lock(p);"],
      ],
      [
        "a mutex is not fair",
        "may-hang",
        [
          "int r; do { mtx_lock(m); r = load(x, relaxed); mtx_unlock(m); } while (!r);",
          "mtx_lock(m); store(x, 1, relaxed); mtx_unlock(m);",
        ],
      ],
      [
        "a count of attempts is no state",
        "terminates",
        ["int k = 0; while (!load(x, relaxed)) k++; store(y, k, relaxed);", "store(x, 1, relaxed);"],
      ],
      [
        "a hang after more iterations than are unrolled",
        "may-hang",
        ["while (fetch_add(x, 1, relaxed) < 9); while (!load(y, relaxed));"],
      ],
      [
        "a lost update",
        "may-hang",
        [
          "store(x, load(x, relaxed) + 1, relaxed);",
          "store(x, load(x, relaxed) + 1, relaxed); while (load(x, relaxed) < 2);",
        ],
      ],
      [
        "a flag that goes up and down",
        "may-hang",
        [
          "while (!load(y, relaxed)) { store(x, 1, relaxed); store(x, 0, relaxed); }",
          "while (!load(x, relaxed)); store(y, 1, relaxed);",
        ],
      ],
    ],
  };

  eachInTiers(CASES)("%s: %s", async (_, expected, threads) => expect(await endingOf(inC(...threads))).toBe(expected));

  test.each(["c11-armv8", "c11-x86"])("%s keeps those answers", SLOW, async (mapping) => {
    for (const [, expected, threads] of CASES.quick.slice(0, 4))
      expect(await endingOf(inC(...(threads as string[])), { mapping })).toBe(expected);
  });
});

describe("with macros", () => {
  const ending = (...threads: string[]) =>
    endingOf(withParameters("C", "int* x, int* y, spinlock_t* m, spinlock_t* n", threads), { model: toyModel() });

  test("spinlocks can deadlock", async () => {
    const nested = (a: string, b: string) => `grab(${a}); grab(${b}); drop(${b}); drop(${a});`;
    expect(await ending(nested("m", "n"), nested("n", "m"))).toBe("may-hang");
    expect(await ending(nested("m", "n"), nested("m", "n"))).toBe("terminates");
    expect(await ending("grab(m); grab(m);")).toBe("may-hang");
  });
});

describe("on a GPU", () => {
  const kernel = (...threads: string[]) =>
    withParameters("OPENCL", "global atomic_int* x, global atomic_int* y", threads, () => "@wg 0, dev 0");
  const [BARRIER, LOCKED] = [
    "barrier(CLK_GLOBAL_MEM_FENCE);",
    "while (exchange(x, 1, acquire)); store(x, 0, release);",
  ];

  eachInTiers({
    quick: [
      [
        "a barrier that one thread may skip",
        "may-hang",
        [`store(x, 1, relaxed); ${BARRIER}`, `if (load(x, relaxed)) ${BARRIER}`],
      ],
      ["a lock between barriers", "terminates", [0, 1].map(() => `${BARRIER} ${LOCKED} ${BARRIER}`)],
    ],
    slow: [
      [
        "a wait for what comes after a barrier",
        "may-hang",
        [`${BARRIER} store(x, 1, relaxed);`, `while (!load(x, relaxed)); ${BARRIER}`],
      ],
      [
        "a barrier inside a lock",
        "may-hang",
        [0, 1].map(() => `while (exchange(x, 1, acquire)); ${BARRIER} store(x, 0, release);`),
      ],
      [
        "loops of barriers with equal counts",
        "terminates",
        [3, 3].map((n) => `for (int i = 0; i < ${n}; i++) ${BARRIER}`),
      ],
      [
        "loops of barriers with unequal counts",
        "may-hang",
        [3, 4].map((n) => `for (int i = 0; i < ${n}; i++) ${BARRIER}`),
      ],
      ["threads that meet for ever", "may-hang", [0, 1].map(() => `while (!load(x, relaxed)) ${BARRIER}`)],
    ],
  })("%s: %s", async (_, expected, threads) => expect(await endingOf(kernel(...threads))).toBe(expected));

  const shader = (arch: string, places: string[], threads: string[]) => {
    const { name, text } = assembly(arch, "x=0;", threads, "exists (x=1)");
    return { name, text: text.replace(/P(\d)/g, (thread, t) => `${thread}@${places[t]}`) };
  };

  test("a lock in PTX needs a scope that holds both threads", SLOW, async () => {
    const ending = (scope: string, second: number) => {
      const lock = `L: atom.acquire.${scope}.exch r0, x, 1; bne r0, 0, L; st.release.${scope} x, 0`;
      return endingOf(shader("PTX", ["cta 0,gpu 0", `cta ${second},gpu 0`], [lock, lock]), { model: "ptx75" });
    };
    expect([await ending("cta", 0), await ending("gpu", 1), await ending("cta", 1)]).toEqual([
      "terminates",
      "terminates",
      "may-hang",
    ]);
  });

  test("barriers in Vulkan must be taken in one order", SLOW, async () => {
    const ending = (...orders: number[][]) =>
      endingOf(
        shader(
          "VULKAN",
          ["sg 0,wg 0,qf 0", "sg 1,wg 0,qf 0"],
          orders.map((ids) => ids.map((id) => `cbar.wg ${id}`).join(";")),
        ),
      );
    expect([await ending([1, 2], [1, 2]), await ending([1, 2], [2, 1])]).toEqual(["terminates", "may-hang"]);
  });
});
