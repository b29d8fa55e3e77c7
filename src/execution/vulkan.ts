import { kind, type EventKind, type Vocabulary } from "./vocabulary.js";

// The events of the "Memory Model" appendix of the Vulkan specification, with the tags that Dartagnan gives them.

/** Widest first, each with the strength that it adds. */
export const VULKAN_SCOPES: ReadonlyMap<string, string> = new Map(
  Object.entries({ dv: "wfg", qf: "wf", wg: "w", sg: "" }),
);
export const STORAGE_CLASSES: readonly number[] = [0, 1, 2, 3];

/** An instruction that makes an event. */
export interface VulkanOperation {
  readonly op: "R" | "W" | "RMW" | "membar" | "cbar";
  /** An access with none is private. `av` and `vis` are for a write and for a read. */
  readonly access?: "nonpriv" | "av" | "vis" | "atom";
  readonly order?: "acq" | "rel" | "acq_rel";
  readonly scope?: string;
  readonly storageClass?: number;
  /** The storage classes in its semantics, in order. */
  readonly semantics?: readonly number[];
  readonly semav?: boolean;
  readonly semvis?: boolean;
}

export function vulkanKind(operation: VulkanOperation): EventKind {
  const { op, access, order, scope, storageClass, semantics = [], semav = false, semvis = false } = operation;
  const type = op === "membar" || op === "cbar" ? "F" : op;
  const isCoherent = access !== undefined && access !== "nonpriv";
  // Hundreds of kinds are built whenever Fenceline starts, so this makes no lists on the way.
  const tags: string[] = [];
  let name: string = op;
  let strength = "";
  const add = (tag: string, letters: string, word?: string): void => {
    tags.push(tag);
    strength += letters;
    if (word) name += `.${word}`;
  };
  if (op === "RMW") add("RMW", "");
  if (op === "cbar") add("CBAR", "b");
  if (access) add("NONPRIV", "n", access);
  if (access === "atom") add("ATOM", "a");
  if (isCoherent && op !== "R") add("AV", "v");
  if (isCoherent && op !== "W") add("VIS", "u");
  if (order) name += `.${order}`;
  if (order === "acq" || order === "acq_rel") add("ACQ", "q");
  if (order === "rel" || order === "acq_rel") add("REL", "l");
  if (scope !== undefined) add(scope.toUpperCase(), VULKAN_SCOPES.get(scope) ?? "", scope);
  if (storageClass !== undefined) add(`SC${storageClass}`, "", `sc${storageClass}`);
  semantics.forEach((each) => add(`SEMSC${each}`, "IJKL"[each], `semsc${each}`));
  if (semav) add("SEMAV", "V", "semav");
  if (semvis) add("SEMVIS", "U", "semvis");
  return { name, type, tags, strength };
}

/** Availability to the device's domain, and visibility from it, which the API asks for between shaders. */
export const DEVICE_OPERATIONS: readonly EventKind[] = [
  kind("avdevice", "F", "AVDEVICE", "D"),
  kind("visdevice", "F", "VISDEVICE", "E"),
];

/** Every operation on some storage classes. */
export function vulkanKinds(classes: readonly number[]): EventKind[] {
  const subsets = classes.reduce<number[][]>((all, each) => [...all, ...all.map((rest) => [...rest, each])], [[]]);
  const semanticsFor = (...orders: VulkanOperation["order"][]): Partial<VulkanOperation>[] =>
    orders.flatMap((order) =>
      order === undefined
        ? [{}]
        : subsets
            .slice(1)
            .flatMap((semantics) =>
              (order === "acq" ? [false] : [false, true]).flatMap((semav) =>
                (order === "rel" ? [false] : [false, true]).map((semvis) => ({ order, semantics, semav, semvis })),
              ),
            ),
    );
  const scopes = [...VULKAN_SCOPES.keys()];
  const scoped = ({ op, access }: VulkanOperation, ...orders: VulkanOperation["order"][]): VulkanOperation[] =>
    semanticsFor(...orders).flatMap(({ order, semantics, semav, semvis }) =>
      scopes.map((scope) => ({ op, access, order, semantics, semav, semvis, scope })),
    );
  const accesses: VulkanOperation[] = [
    ...(["R", "W"] as const).flatMap((op) => [{ op }, { op, access: "nonpriv" as const }]),
    ...scoped({ op: "R", access: "vis" }, undefined),
    ...scoped({ op: "W", access: "av" }, undefined),
    ...scoped({ op: "R", access: "atom" }, undefined, "acq"),
    ...scoped({ op: "W", access: "atom" }, undefined, "rel"),
    ...scoped({ op: "RMW", access: "atom" }, undefined, "acq", "rel", "acq_rel"),
  ];
  const kinds: EventKind[] = [];
  for (const storageClass of classes) {
    accesses.forEach(({ op, access, order, semantics, semav, semvis, scope }) =>
      kinds.push(vulkanKind({ op, access, order, semantics, semav, semvis, scope, storageClass })),
    );
  }
  const fences = scoped({ op: "membar" }, "acq", "rel", "acq_rel");
  const barriers = scoped({ op: "cbar" }, undefined, "acq", "rel", "acq_rel");
  return kinds.concat(fences.concat(barriers).map(vulkanKind), DEVICE_OPERATIONS);
}

const tagsFor = (classes: readonly number[]): string[] => classes.flatMap((each) => [`SC${each}`, `SEMSC${each}`]);

/** Searches use two of the four storage classes, and give a location one of them. */
export const vulkan: Vocabulary = {
  name: "vulkan",
  syntax: "VULKAN",
  abbreviations: { sc0: "", semsc0: "", nonpriv: "np", atom: "a" },
  kinds: vulkanKinds([0, 1]),
  testOnlyTags: tagsFor([2, 3]),
  initialTags: [],
  locationTags: ["SC0", "SC1"],
  dependencies: { ctrlPersists: true, fromPairedWrites: [], guards: true },
  scopes: ["ssg", "swg", "sqf"],
  groupWords: ["sg", "wg", "qf"],
  scopeTags: [...VULKAN_SCOPES.keys()].map((scope) => scope.toUpperCase()),
  barriers: { tag: "CBAR", group: "swg" },
  virtualAliases: true,
  systemSync: true,
  partsThreads: true,
};

/** One storage class, for suites of a size that a person can read. */
export const vulkanOneClass: Vocabulary = {
  ...vulkan,
  name: "vulkan-sc0",
  family: "vulkan",
  readAs: "vulkan",
  kinds: vulkan.kinds.filter(({ tags }) => !tags.includes("SC1") && !tags.includes("SEMSC1")),
  testOnlyTags: tagsFor([1, 2, 3]),
  locationTags: [],
};
