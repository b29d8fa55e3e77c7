import type { History } from "../history/history.js";
import { readHistory } from "../history/read.js";
import type { TextInput } from "./models.js";
import { MIB, readInput } from "./read.js";

/** The path of a history, or its text. */
export type HistoryInput = string | TextInput;

export const loadHistory = (input: HistoryInput): History => readHistory(readInput(input, 16 * MIB));
