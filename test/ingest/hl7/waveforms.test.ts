import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { receive } from "../../../ingest/hl7/receiver.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import type { SignalBlock } from "../../../protocol/messages/frame.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { SILENT_LOG } from "../../../support/log.ts";
import { TestClock } from "../../helpers/clock.ts";
import { expectSamples } from "../../helpers/files.ts";
import { FUZZ, mutated } from "../../helpers/mutate.ts";
import { DIALECTS, header, LEAD_II_MV, message, ORDER, START_MS, waveforms } from "./messages.ts";

async function take(text: string | Buffer, commit = async (): Promise<void> => {}) {
  const frames: (SignalBlock & { bed: string })[] = [];
  const intake = {
    isBusy: () => false,
    submit: async (bed: string, block: SignalBlock) => commit().then(() => void frames.push({ bed, ...block })),
  };
  const ack = await receive(Buffer.from(text), { intake, store: {} as never, clock: new TestClock(), log: SILENT_LOG });
  const [msh, msa, err] = ack ? parseMessage(ack) : [];
  return { frames, msh, err, code: msa?.text(1), id: msa?.text(2), reason: msa?.text(3) };
}

describe("a PCD-01 message", () => {
  it.each(Object.entries(DIALECTS))("gives the same frame with %s", async (_, rows) => {
    const { frames, code } = await take(waveforms("ICU^12^B", rows));
    expect(code).toBe("AA");
    expect(frames).toMatchObject([{ bed: "ICU-12-B", startMs: START_MS, channels: [{ name: "II", rateHz: 250 }] }]);
    const [{ samples, unit }] = frames[0].channels;
    expectSamples(
      samples.map((value) => (unit === "uV" ? value / 1000 : value)),
      LEAD_II_MV,
    );
  });

  it("keeps each channel's own rate, and is cut into frames of 10 s", async () => {
    const { frames } = await take(
      waveforms("^^7", [
        ORDER,
        `OBX|1|NA|131329^MDC_ECG_ELEC_POTL_I^MDC|1.1|${Array(6000).fill(1).join("^")}|mV`,
        `OBX|2|NA|150032^MDC_PRESS_BLD_ART^MDC|1.10|${Array(1500).fill(90).join("^")}|266016^MDC_DIM_MMHG^MDC`,
        "OBX|3|NM|0^MDC_ATTR_SAMP_RATE^MDC|1.10.1|125",
        "OBX|4|NM|0^MDC_ATTR_SAMP_RATE^MDC|1.1.1|500",
        "OBX|5|NM|147842^MDC_ECG_HEART_RATE^MDC|1.2|72",
      ]),
    );
    expect(frames.map(({ channels }) => channels.map((c) => `${c.name} ${c.unit} ${c.samples.length}`))).toEqual([
      ["I mV 5000", "ABP mmHg 1250"],
      ["I mV 1000", "ABP mmHg 250"],
    ]);
  });

  it("is answered with sender and receiver swapped and its id echoed", async () => {
    const { msh, id } = await take(waveforms("^^7", undefined, "a\\F\\b"));
    expect([3, 4, 5, 6, 9].map((n) => msh.raw(n))).toEqual([
      "Station",
      "Hospital",
      "Monitor^00A0^EUI-64",
      "ICU",
      "ACK^R01^ACK",
    ]);
    expect(id).toBe("a|b");
  });

  it.each([
    ["AL|NE", "CA"],
    ["NE|AL", "AA"],
    ["ER|NE", undefined],
    ["NE|NE", undefined],
  ])("with MSH-15 and MSH-16 of %s is stored, and answered with %s", async (mode, wanted) => {
    const { code, frames } = await take(waveforms("^^7", undefined, "1", `|||${mode}`));
    expect([code, frames.length]).toEqual([wanted, 1]);
  });

  const good = waveforms("^^7");
  it.each([
    ["no bed", waveforms(""), "AE", /PV1-3/],
    ["a bed id that needs escaping", waveforms("^^<b>"), "AE", /A bed id is/],
    ["two beds", `${good}PV1||I|^^8\r`, "AE", /one bed/],
    ["text for a sample", good.replace("^-50^", "^x^"), "AE", /waveform "II": sample 2, "x"/],
    ["no unit", good.replace("266418^MDC_DIM_MILLI_VOLT^MDC", ""), "AE", /voltage in OBX-6/],
    ["a rate of zero", good.replace("|250|", "|0|"), "AE", /rate cannot be "0"/],
    ["a rate too low", good.replace("|250|", "|50|"), "AE", /100 to 1000 Hz/],
    ["a bad time", good.replace("20260105160000000", "20261305"), "AE", /not an HL7 time/],
    ["another type", message(header("ORM^O01")), "AR", /Only ORU R01, ORU R40 and ADT/],
    ["no header", "hello", "AR", /starts with MSH/],
  ])("with %s is refused with the cause, and nothing is kept", async (_, text, code, reason) => {
    const answer = await take(text);
    expect(answer).toMatchObject({ code, frames: [], reason: expect.stringMatching(reason) });
    expect(answer.err.name).toBe("ERR");
  });

  it("that is damaged is stored or refused, never a fault of the server", async () => {
    const damaged = fc.oneof(...Object.values(DIALECTS).map((rows) => mutated(waveforms("^^7", rows))));
    const answered = fc.asyncProperty(damaged, async (bytes) => {
      const { code, err, frames } = await take(bytes);
      expect(err?.text(5)).not.toBe("internal");
      if (code !== "AA") expect(frames).toEqual([]);
    });
    await fc.assert(answered, FUZZ);
  });
});

describe("a waveform's time", () => {
  const startOf = async (orderTime: string, rowTime = "") => {
    const rows = [
      `OBR|1||1|WAVEFORM|||${orderTime}`,
      `OBX|1|NA|131330|1|1^2|mV||||||||${rowTime}`,
      "OBX|2|NM|68320|1.1|250",
    ];
    return (await take(waveforms("7", rows))).frames[0].startMs - START_MS;
  };

  it("is its own OBX-14 before its order's OBR-7", async () => {
    expect(await startOf("20260105080000+0000", "20260105080002+0000")).toBe(2000);
  });

  it("is in the zone of MSH-7, if it has none of its own", async () => {
    expect(await startOf("20260105090000")).toBe(0);
  });
});

it.each([
  ["", "AR"],
  ["|||AL|NE", "CE"],
])("answers a store outage, with %j after MSH-12, by %s", async (tail, code) => {
  const submit = () => Promise.reject(new WardbeatError("store-unavailable", "The store is away."));
  expect(await take(waveforms("7", undefined, "42", tail), submit)).toMatchObject({ code });
});
