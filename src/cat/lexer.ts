import type { Dialect } from "../execution/vocabulary.js";
import { InputError } from "../text/diagnostic.js";
import type { Source } from "../text/source.js";
import { tokenise, type Lexicon, type Token } from "../text/tokens.js";

const NAME = String.raw`_?[A-Za-z](?:[\w.]|-(?!>))*'?`;

const LEXICON: Lexicon = [
  ["space", /\s+|(?:\/\/|#).*/y],
  ["name", new RegExp(NAME, "y")],
  ["tag", new RegExp(`'${NAME}`, "y")],
  ["string", /"[^"]*"/y],
  ["symbol", /\|\||&&|\+\+|->|-1|[(){}[\]_0|&*~!+^\\?=;,]/y],
];

const COMMON = "let rec and acyclic irreflexive empty show unshow as include undefined_unless deadness_requires";
const HERD = `when subset fun in flag assert variant begin end procedure call enum debug match with forall from do try if
  then else catdep instructions default not`;
const MEMALLOY = "withsc";

const KEYWORDS: Record<Dialect, ReadonlySet<string>> = {
  herd: new Set(`${COMMON} ${HERD}`.split(/\s+/)),
  memalloy: new Set(`${COMMON} ${MEMALLOY}`.split(" ")),
};

export function lex(source: Source, dialect: Dialect): Token[] {
  const comments = [
    ["(*", "*)"],
    ["/*", "*/"],
  ] as const;
  return tokenise(source, LEXICON, { comments }).map((token) => {
    if (dialect === "herd" && (token.text === "!" || MEMALLOY.split(" ").includes(token.text))) {
      throw new InputError(`'${token.text}' is MemAlloy's syntax: read this file with --dialect memalloy`, token);
    }
    if (token.text === "!") return { ...token, text: "~" };
    if (token.kind !== "name") return token;
    if (KEYWORDS[dialect].has(token.text)) return { ...token, kind: "keyword" };
    // MemAlloy drops these from names, so that `po-loc` is `poloc`.
    return dialect === "memalloy" ? { ...token, text: token.text.replace(/[-.]/g, "") } : token;
  });
}
