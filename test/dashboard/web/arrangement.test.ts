import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { firstWithCaller, mostUrgentFirst } from "../../../dashboard/web/alarms/order.ts";
import { arrange } from "../../../dashboard/web/station/places.ts";
import { areAlike, parseName } from "../../../dashboard/web/ward/alike.ts";
import type { Bed } from "../../../protocol/api/ward.ts";
import type { Alarm, AlarmKind } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";

describe("the order of alarms", () => {
  const alarm = (kind: AlarmKind, state: string) =>
    ({
      id: `${kind} ${state}`,
      kind,
      priority: CONDITIONS[kind].priority,
      clearedMs: state.includes("stopped") ? 1 : null,
      calling: !state.includes("answered"),
      raisedMs: 0,
    }) as Alarm;
  const inOrder = [
    alarm("vfib", "live"),
    alarm("vtach", "live"),
    alarm("asystole", "live answered"),
    alarm("asystole", "stopped"),
    alarm("rate-high", "live"),
    alarm("afib", "live answered"),
    alarm("vfib", "stopped answered"),
  ];

  it("puts a lethal rhythm that holds before one that has stopped, and that before lesser alarms", () => {
    expect(inOrder.toReversed().sort(mostUrgentFirst)).toEqual(inOrder);
  });

  it("keeps the alarm that sounds among the few that fit", () => {
    const answered = Array(3).fill(inOrder[2]);
    expect(firstWithCaller([...answered, inOrder[4]], 3)).toEqual([inOrder[2], inOrder[2], inOrder[4]]);
  });
});

describe("fixed places", () => {
  const bed = (id: string, unit = "icu"): Bed => ({ id, unit, label: id });
  const placesOf = ({ columns, pages }: ReturnType<typeof arrange<Bed>>) =>
    pages.flatMap((page, number) =>
      page.flatMap((one, index) =>
        one ? [[one.id, `${number} ${Math.floor(index / columns)} ${index % columns}`]] : [],
      ),
    );

  it("keep each bed's page, row and column while others come and go, and show every bed once", () => {
    const ids = fc.uniqueArray(fc.nat(99).map(String), { minLength: 1, maxLength: 60 });
    fc.assert(
      fc.property(ids, ids, fc.integer({ min: 1, max: 6 }), (placed, present, columns) => {
        const units = [{ id: "first" }, { id: "icu", layout: { columns, places: placed } }];
        const before = Object.fromEntries(
          placesOf(
            arrange(
              placed.map((id) => bed(id)),
              units,
            ),
          ),
        );
        const beds = [bed("stray", "first"), ...[...new Set([placed[0], ...present])].map((id) => bed(id))];
        const after = placesOf(arrange(beds, units));
        expect(after.map(([id]) => id).sort()).toEqual(beds.map(({ id }) => id).sort());
        for (const [id, place] of after) expect(place).toBe(before[id] ?? place);
      }),
      { seed: 1 },
    );
  });

  it("give a new bed a spare place, so that the grid keeps its size", () => {
    const units = [{ id: "icu", layout: { columns: 2, places: [null, "b", null, null] } }];
    expect(arrange([bed("a"), bed("b")], units)).toEqual({
      columns: 2,
      rows: 2,
      pages: [[null, bed("b"), bed("a"), null]],
    });
  });
});

describe("two names", () => {
  const alike = (a: string, b: string) => [areAlike(parseName(a), parseName(b)), areAlike(parseName(b), parseName(a))];

  it.each([
    ["John Smith", "Mary Smith"],
    ["John Smith", "Jon Smyth"],
    ["Smith, John", "Mary SMITH"],
    ["SMITH John", "Mary Smith"],
    ["Smith J", "K. Smith"],
    ["Wei Chen", "Chen Wei"],
    ["Anna Müller", "Otto Mueller"],
    ["Anna Meyer", "Otto Maier"],
    ["Pat O'Brien", "Sam Obrien"],
    ["Ana García-López", "Luis Lopez"],
    ["Tom Reed Jr.", "Ann Reid"],
    ["Tom Reed, Jr.", "Ann Reed"],
    ["Bo Li", "Mei Li"],
    ["Іван Петренко", "Ольга Петренко"],
    ["王小明", "王晓明"],
  ])("are alike: %s and %s", (a, b) => expect(alike(a, b)).toEqual([true, true]));

  it.each([
    ["John Smith", "John Brown"],
    ["Mr Adams", "Mr Clarke"],
    ["Jan van Dijk", "Eva van Leeuwen"],
    ["Bo Li", "Mei Lu"],
    ["Ann Brown", "Tom Byrne"],
    ["Іван Бойко", "Іван Шевченко"],
    ["???", "123"],
  ])("are not: %s and %s", (a, b) => expect(alike(a, b)).toEqual([false, false]));
});
