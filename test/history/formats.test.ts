import fc from "fast-check";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadHistory } from "../../src/api/load/history.js";
import { printHistory } from "../../src/history/formats/text.js";
import { checkHistory } from "../../src/index.js";
import { files } from "../../src/platform/node/files.js";
import { drawCheck, renderCheck } from "../../src/render/history.js";
import { inProcess } from "../support/command.js";
import { folderWith, refusal, savedForms, seeded } from "../support/helpers.js";

const reread = (text: string) => printHistory(loadHistory(files, { name: "h", text }));
const statusOf = async (text: string, model: string) => (await checkHistory({ name: "h", text }, model)).status;

const TEXT =
  "init: x=5\nP0: W.rel(x,-1)@1..2.5 as w1 F.sc RMW(y,0,99999999999999999999)@3..?\nP1: R(x,-1) from w1 R(x,5) from init";
const JSON_LINES = `{"op": "init", "location": "x", "value": 5}
{"thread": 0, "op": "write", "mode": "rel", "location": "x", "value": -1, "start": 1, "end": 2.5, "id": 7, "note": "caf\u00e9"}
{"thread": 1, "op": "read", "location": "x", "value": -1, "from": 7}
{"thread": 0, "op": "fence", "mode": "sc"}
{"thread": 0, "op": "rmw", "location": "y", "old": 0, "value": 99999999999999999999, "start": 3, "indeterminate": true}
{"thread": 1, "op": "read", "location": "x", "value": 5, "from": "init"}
`;
const EDN = `; caf\u00e9
[{:process 0, :type :invoke, :f :write, :value 1}
 {:process :nemesis, :type :info, :f :start, :value #{"n1" "n2"}}
 #jepsen.history.Op{:process 1, :type :invoke, :f :cas, :value [1 2]}
 {:process 0, :type :ok, :f :write, :value 1, :time 12N}
 {:process 1, :type :info, :f :cas, :value [1 2], :error [:timeout "a \\" b"]}
 {:process 0, :type :invoke, :f :write, :value 3}
 {:process 0, :type :fail, :f :write, :value 3}
 {:process 0, :type :invoke, :f :read, :value nil}
 {:process 0, :type :ok, :f :read, :value 2}
 {:process 2, :type :invoke, :f :read, :value nil}]
`;
const JEPSEN = "init: register=nil\nP0: W(register,1)@0..3 R(register,2)@7..8\nP1: RMW(register,1,2)@2..?";
const LINES = [
  "0\t:invoke\t:write\t1",
  ':nemesis\t:info\t:start\t"Cut off {:n1 #{:n2',
  "1\t:invoke\t:cas\t[1 2]",
  "0\t:ok\t:write\t1",
  '1\t:info\t:cas\t:timed-out\tindeterminate: "caf\u00e9 (',
  "0\t:invoke\t:write\t3",
  "0\t:fail\t:write\t3\t[:no-leader",
  "0\t:invoke\t:read\tnil",
  "0\t:ok\t:read\t2",
  "2\t:invoke\t:read\tnil",
  "2\t:fail\t:read\t:timed-out",
];
const LOG = [
  "INFO  jepsen.core - Running test",
  ...LINES.map((line) => `INFO  jepsen.util - ${line}`),
  "WARN  jepsen.core - Process 1 indeterminate\njava.net.SocketTimeoutException: Read timed out\n\tat a.b(C.java:1)",
  "INFO  jepsen.core - Analyzing\nNot linearizable. Linearizable prefix was:",
  `${LINES[0]}\n`,
].join("\n");
// A log's nemesis is dropped before the entries are counted.
const LOGGED = "init: register=nil\nP0: W(register,1)@0..2 R(register,2)@6..7\nP1: RMW(register,1,2)@1..?";

describe("the forms of a history", () => {
  test("the text form and JSON Lines say the same", () => {
    expect([reread(TEXT), reread(JSON_LINES)]).toEqual([TEXT, TEXT]);
  });

  test("Jepsen's failed operations go, and its indeterminate ones stay open", async () => {
    expect([reread(EDN), await statusOf(EDN, "linearizable")]).toEqual([JEPSEN, "consistent"]);
    expect(await statusOf(EDN.replace(":info, :f :cas", ":fail, :f :cas"), "linearizable")).toBe("inconsistent");
  });

  test("Jepsen's JSON, with a key for each register", () => {
    const entry = (type, f, value) => ({ process: 0, type, f, value });
    const entries = [
      entry("invoke", "cas", ["k", [null, "7"]]),
      entry("ok", "cas", ["k", [null, "7"]]),
      entry("invoke", "read", ["k", null]),
      entry("ok", "read", ["k", 7]),
    ];
    expect(reread(JSON.stringify(entries, null, 1))).toBe('init: k=nil\nP0: RMW(k,nil,"7")@0..1 R(k,7)@2..3');
  });

  test.each([
    ["history.txt", (line) => line],
    ["columns of spaces", (line) => line.replaceAll("\t", "   ")],
    ["an index", (line, i) => `${i}\t${line}`],
    ["the console", (line) => `INFO [2024-01-02 03:04:05,678] jepsen worker 0 - jepsen.util ${line}`],
    ["jepsen.log", (line) => `2024-01-02 03:04:05,678{GMT}\tINFO\t[jepsen worker 0] jepsen.print: ${line}`],
    ["a bracket and colours", (line) => `[main] \x1b[32mINFO jepsen.util - ${line}\x1b[0m`],
  ])("Jepsen's text log, with %s", (_, layout) => {
    expect(reread(LINES.map(layout).join("\n"))).toBe(LOGGED);
  });

  test("a text log has keys and transactions too", () => {
    const log =
      "0 :invoke :cas [k [nil 1]]\n0 :ok :cas [k [nil 1]]\n0 :invoke :txn [[:r k nil]]\n0 :ok :txn [[:r k 1]]";
    expect(reread(log)).toBe("init: k=nil\nP0: RMW(k,nil,1)@0..1 begin as T0 R(k,1)@2..3 commit");
  });

  describe.each([
    [`# caf\u00e9\n${TEXT}\n`, TEXT],
    [JSON_LINES, TEXT],
    [EDN, JEPSEN],
    [LOG, LOGGED],
  ])("form %#", (text, expected) => {
    test.each(Object.entries(savedForms(text)))("saved with %s", (_, bytes) => {
      expect(printHistory(loadHistory(files, join(folderWith({ h: bytes }), "h")))).toBe(expected);
    });
  });

  test.each([
    ["P0: W(x,1) R(x 1)", "1:16 expected ',', found '1'"],
    ["P0: X(x,1)", "1:5 expected R, W or RMW, found 'X'"],
    ["P0: W(x,1) mfense", "1:12 x86 has no operation 'mfense'; did you mean 'mfence'?"],
    ["P0: W.rel(x,1)", "1:5 x86 has no operation 'W.rel'"],
    ["P0: W(x,1)\nP0: R(x,1)", "2:1 the thread P0 has a line already"],
    ["W(x,1) as a R(x,2) from a", "1:25 'a' does not write 2 to x"],
    ["W(x,1)@5..4", "1:1 this operation ends before it starts"],
    ["# nothing", "1:10 expected a thread, as in 'P0: W(x,1) R(y,0)', found the end of the file"],
    [
      '{"thread": 0, "op": "write", "location": "x", "vlaue": 1}',
      "1:56 a write has no field 'vlaue'; did you mean 'value'?",
    ],
    ["{:process 0 :type :ok :f :read}", "1:1 process 0 has invoked no operation"],
    [
      "{:process 0 :type :invoke :f :enqueue :value 1}",
      "1:30 the f 'enqueue' is not supported, only read, write, cas, r, w, txn",
    ],
    ["INFO  jepsen.util - 0 :invoke :cas [1", "1:38 expected ']', found the end of the line"],
    ["0 :invoke :read nil\n0 :okay :read 1", "2:3 the type 'okay' is not supported, only invoke, ok, fail, info"],
    ["0 :invoke :read nil\n0 :ok :read", "2:1 this operation has no 'value'"],
    ["INFO  jepsen.core - Running test", "1:1 this history has no operations"],
    [LOG + LOG, "19:1 a second test starts here: give each run a file of its own"],
    [
      '{:process 0 :type :invoke :f :read}\n{:process "P0" :type :invoke :f :read}',
      "2:1 two processes would both be called P0: rename one",
    ],
    ["[{:process 0", "1:13 expected '}', found the end of the file"],
    ["[".repeat(300), "1:201 nested more than 200 levels deep"],
    ["F ".repeat(200_001), "1:400001 a history has at most 200000 operations"],
    ["begin F commit ".repeat(20_001), "1:300007 a history has at most 20000 operations in transactions"],
  ])("bad input %# is refused", async (text, message) => {
    expect(await refusal(() => statusOf(text, "tso"))).toBe(message);
  });

  test("a damaged file is read or refused with a position", async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(TEXT, JSON_LINES, EDN, LOG),
        fc.nat(600),
        fc.nat(8),
        fc.string({ maxLength: 2 }),
        async (text, at, cut, put) => {
          const damaged = text.slice(0, at % text.length) + put + text.slice((at % text.length) + cut);
          expect(await refusal(() => statusOf(damaged, "sc"))).toMatch(/^(\d+:\d+ |accepted)/);
        },
      ),
      seeded(300),
    );
  });
});

describe("the initial value", () => {
  const reading = (value: string) => `0 :invoke :read nil\n0 :ok :read ${value}`;

  test.each([
    [reading("0"), 0],
    [reading("-3"), "-3"],
    [reading(":empty"), "empty"],
    [reading('"a b"'), '"a b"'],
    [reading("99999999999999999999"), 99999999999999999999n],
    ["init: y=1\nR(x,nil) R(y,1)", null],
    ['{"thread": 0, "op": "read", "location": "x", "value": 7}', 7],
  ])("of %j can be %s", async (text, initial) => {
    const { status } = await checkHistory({ name: "h", text }, "sc", { initial });
    expect([await statusOf(text, "sc"), status]).toEqual(["inconsistent", "consistent"]);
  });

  test("is one value, and replaces nil", async () => {
    const check = (initial) => checkHistory({ name: "h", text: reading("nil") }, "sc", { initial });
    expect([await refusal(() => check("1 2")), (await check(0)).status]).toEqual([
      "1:3 expected one value",
      "inconsistent",
    ]);
  });
});

test("reports keep the history's names for its processes", async () => {
  const entries = [
    [3, "read", null],
    [17, "write", 1],
    ['a "b"', "read", null],
  ].flatMap(([process, f, value]) => ["invoke", "ok"].map((type) => ({ process, type, f, value })));
  const check = await checkHistory({ name: "h", text: JSON.stringify(entries) }, "linearizable");
  const [{ threads, core }] = check.verdicts;
  const names = ["P17", JSON.stringify('a "b"')];
  expect([threads, core!.threads]).toEqual([["P3", ...names], names]);
  expect(core!.execution!.events.map(({ thread }) => thread)).toEqual([null, 0, 1]);
  expect(renderCheck(check)).toMatch(/P17 +\| "a \\"b\\""/);
  expect(drawCheck(check)).toContain('label="P17"');
  expect(renderCheck(check) + drawCheck(check)).not.toMatch(/\bP[01]\b/);
});

test("modes, fences and known sources reach the model", async () => {
  const cases = [
    ["W(x,1) W.rel(y,1)\nR.acq(y,1) R(x,0)", "rc11"],
    ["W(x,1) mfence R(y,0)\nW(y,1) RMW(z,0,1) R(x,0)", "tso"],
    ["W(x,1) lwsync W(y,1)\nR(y,1) F R(x,0)", "power"],
    ["W(x,1) as a W(x,2) W(x,1)\nR(x,2) R(x,1) from a", "sc"],
  ];
  for (const [text, model] of cases) {
    const weakened = text.replace(/\.rel|mfence|lwsync|from a/, "");
    expect([await statusOf(text, model), await statusOf(weakened, model)], text).toEqual([
      "inconsistent",
      "consistent",
    ]);
  }
});

test("a read of a value that nobody wrote is named", async () => {
  const { stdout, status } = await inProcess(
    ["check", "h", "--model", "sc", "--expect", "consistent"],
    folderWith({ h: "W(x,1)\nR(x,1) R(x,7)" }),
  );
  expect([status, stdout]).toEqual([
    1,
    "h (3 operations) is inconsistent under sc.\n\nP1#2 (line 2) is R(x,7), and nobody wrote 7 to x.\n",
  ]);
});
