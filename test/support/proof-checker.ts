/** Checks clauses by reverse unit propagation, as a checker of DRUP proofs does. It shares no code with the solver. */
export class ProofChecker {
  private readonly units: number[] = [];
  private readonly occurrences = new Map<number, number[][]>();
  private hasEmptyClause = false;

  add(given: readonly number[]): void {
    const clause = [...new Set(given)];
    this.hasEmptyClause ||= clause.length === 0;
    if (clause.length === 1) this.units.push(clause[0]);
    for (const lit of clause) (this.occurrences.get(lit) ?? this.occurrences.set(lit, []).get(lit)).push(clause);
  }

  /** Whether unit propagation refutes the clause's negation. */
  implies(clause: readonly number[]): boolean {
    const holding = new Set([...clause.map((lit) => -lit), ...this.units]);
    for (const lit of holding) {
      if (holding.has(-lit)) return true;
      next: for (const other of this.occurrences.get(-lit) ?? []) {
        let open = 0;
        for (const each of other) {
          if (holding.has(-each)) continue;
          if (open !== 0) continue next;
          open = each;
        }
        if (open === 0) return true;
        holding.add(open);
      }
    }
    return this.hasEmptyClause;
  }
}
