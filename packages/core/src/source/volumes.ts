import { HoldallError, invalidUse } from "../errors";
import { joinSources } from "../kit/range";
import type { Session } from "../session";
import type { RandomAccessSource } from "../types/bytes";
import type { Volumes } from "../types/format";
import type { SingleSource, Source } from "../types/io";
import { chunksOf, type Opened, openForReading } from "./open";

export type Input = Opened & {
  readonly volumes: Volumes;
  /** The first part of a numbered split, where it is not there. */
  readonly absentPart?: string | undefined;
};

const SPLIT_PART = /^(.+)\.(\d{3,5})$/;
const MAX_PARTS = 99_999;

export function missingVolume(name: string): HoldallError {
  return new HoldallError(
    "MISSING_VOLUME",
    `The volume ${name} is missing; put it beside the others, or pass them all`,
  );
}

function join(parts: Opened[], name: string | undefined, session: Session): Opened {
  if (parts.length === 1) return { ...parts[0], name };
  const randoms = parts.flatMap((part) => part.random ?? []);
  if (randoms.length === parts.length) {
    const random = joinSources(randoms);
    return { name, size: random.size, random };
  }
  const chunks = async function* () {
    for (const part of parts) yield* chunksOf(part, session);
  };
  return { name, size: undefined, spool: parts[0].spool, chunks: chunks() };
}

function volumesOf(parts: Opened[], name: string | undefined): Volumes {
  const siblings = new Map<string, Promise<Opened | undefined> | undefined>();
  const find = async (index: number, wanted: string | undefined) => {
    const named = wanted && parts.find((part) => part.name === wanted);
    if (named) return named;
    if (parts.length > 1 || !wanted || !parts[0].openSibling) return parts[index];
    if (!siblings.has(wanted)) siblings.set(wanted, parts[0].openSibling(wanted));
    return siblings.get(wanted);
  };
  return {
    name,
    async open(index, wanted): Promise<RandomAccessSource> {
      const random = (await find(index, wanted))?.random;
      if (!random) throw missingVolume(wanted ?? `number ${index + 1}`);
      return random;
    },
  };
}

/** Opens a source, with the other parts of a numbered split (`.001`, `.002`, …) joined on. */
export async function openInput(source: Source, session: Session): Promise<Input> {
  let parts: Opened[] = [];
  for (const one of (Array.isArray(source) ? source : [source]) as SingleSource[]) {
    parts.push(await openForReading(one, session));
  }
  const [given] = parts;
  if (!given) throw invalidUse("The list of volumes is empty");
  let name = session.options.name ?? given.name;
  let absentPart: string | undefined;

  const [, stem, digits] = SPLIT_PART.exec(given.name ?? "") ?? [];
  if (stem) {
    const partName = (number: number) => `${stem}.${String(number).padStart(digits.length, "0")}`;
    const listed = parts;
    const found: Opened[] = [];
    while (found.length < MAX_PARTS) {
      const wanted = partName(found.length + 1);
      const part =
        listed.find((one) => one.name === wanted) ?? (listed.length === 1 && (await given.openSibling?.(wanted)));
      if (!part) break;
      found.push(part);
    }
    // Without a first part, the digits may be only a name, as in `backup.2024`.
    if (!found.length) absentPart = digits[0] === "0" ? partName(1) : undefined;
    else if (!listed.every((part) => found.includes(part))) throw missingVolume(partName(found.length + 1));
    else {
      parts = found;
      name = session.options.name ?? stem;
      session.nextPart = partName(found.length + 1);
    }
  }
  return { ...join(parts, name, session), absentPart, volumes: volumesOf(parts, name) };
}
