import type { Clauses } from "./cnf.js";

function* eachClause(batches: readonly Clauses[]): Generator<Int32Array> {
  for (const { literals } of batches) {
    for (let start = 0; start < literals.length;) {
      const end = literals.indexOf(0, start);
      yield literals.subarray(start, end);
      start = end + 1;
    }
  }
}

function variablesIn(batches: readonly Clauses[]): number {
  return batches.reduce((most, { variables }) => Math.max(most, variables), 0);
}

const commented = (mark: string, comments: readonly string[]): string[] =>
  comments.map((comment) => `${mark} ${comment.replace(/\s+/g, " ")}`);

export function toDimacs(batches: readonly Clauses[], comments: readonly string[] = []): string {
  const lines = [
    ...commented("c", comments),
    `p cnf ${variablesIn(batches)} ${batches.reduce((sum, { count }) => sum + count, 0)}`,
  ];
  for (const clause of eachClause(batches)) lines.push(clause.length > 0 ? `${clause.join(" ")} 0` : "0");
  return `${lines.join("\n")}\n`;
}

export function toSmt2(batches: readonly Clauses[], comments: readonly string[] = []): string {
  const lines = [...commented(";", comments), "(set-logic QF_UF)"];
  for (let v = 1, last = variablesIn(batches); v <= last; v++) lines.push(`(declare-const v${v} Bool)`);
  for (const clause of eachClause(batches)) {
    const terms = Array.from(clause, (literal) => (literal > 0 ? `v${literal}` : `(not v${-literal})`));
    lines.push(`(assert ${terms.length > 1 ? `(or ${terms.join(" ")})` : (terms[0] ?? "false")})`);
  }
  return `${lines.join("\n")}\n(check-sat)\n`;
}

/** Clauses that are satisfiable if one of the problems is. Variable i + 1 selects problem i. */
export function disjunction(problems: readonly (readonly Clauses[])[]): Clauses[] {
  let variables = problems.length;
  const choice = { literals: Int32Array.from([...problems.map((_, i) => i + 1), 0]), variables, count: 1 };
  const guarded = problems.map((batches, i) => {
    const literals: number[] = [];
    let count = 0;
    for (const clause of eachClause(batches)) {
      for (const literal of clause) literals.push(literal + Math.sign(literal) * variables);
      literals.push(-(i + 1), 0);
      count++;
    }
    variables += variablesIn(batches);
    return { literals: Int32Array.from(literals), variables, count };
  });
  return [choice, ...guarded];
}
