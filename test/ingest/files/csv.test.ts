import { describe, expect, it } from "vitest";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { expectSamples, readFile, scratchFolder } from "../../helpers/files.ts";
import { type Cells, CLEAN, MICROVOLTS, MILLIVOLTS, RATE_HZ, START_MS, table } from "./tables.ts";

const { write } = scratchFolder();
const WITH_RATE = { rateHz: RATE_HZ };

const read = (content: string | Buffer, options?: OpenOptions) => readFile(write("ecg.csv", content), options);

const commas = (text: string): string => text.replaceAll(".", ",");
const headed = (head: string): string => CLEAN.replace("time,II,V1", head);
const timed = (head: string, time: (cells: Cells) => string | number): string =>
  table(head && `${head},II,V1`, (cells) => `${time(cells)},${cells.a},${cells.b}`);
const withRow = (index: number, text: string, whole = CLEAN): string =>
  whole.split("\n").toSpliced(index, 0, text).join("\n");
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");
const BARE = table("", ({ a, b }) => `${a},${b}`);
const watch = (lines: string, value: (uv: string) => string): string =>
  table(lines, ({ ua }) => value((ua + 0.012).toFixed(3)));

const TWO_LEADS: Record<string, string | Buffer | [string, OpenOptions]> = {
  "a clean table": CLEAN,
  "no header": timed("", ({ t }) => t),
  "no header and no time": [BARE, WITH_RATE],
  "no time": [`II,V1\n${BARE}`, WITH_RATE],
  "a time column last": table("II,V1,time", ({ t, a, b }) => `${a},${b},${t}`),
  "seconds in full": timed("Time (s)", ({ ms }) => ms / 1000),
  "seconds to two decimals": timed("t", ({ ms }) => (ms / 1000).toFixed(2)),
  "seconds that start late": timed("sec", ({ ms }) => (ms / 1000 + 5000).toFixed(4)),
  minutes: timed("Time (min)", ({ ms }) => ms / 60_000),
  "whole milliseconds": timed("time_ms", ({ ms }) => Math.round(ms)),
  "milliseconds with no unit": timed("time", ({ ms }) => ms.toFixed(2)),
  "Unix seconds": timed("timestamp", ({ ms }) => ((START_MS + ms) / 1000).toFixed(3)),
  "Unix milliseconds": timed("timestamp", ({ ms }) => Math.round(START_MS + ms)),
  "Unix nanoseconds": timed("time", ({ ms }) => `${Math.round((START_MS + ms) * 1000)}000`),
  "ISO times": timed("time", ({ iso }) => iso),
  "ISO times with a space and a zone": timed("", ({ iso }) => iso.replace("T", " ").replace("Z", "+02:00")),
  "clock times across midnight": timed("Clock", ({ iso }) => iso.slice(11, 23)),
  "clock times in whole seconds": timed("Time", ({ iso }) => iso.slice(11, 19)),
  "Excel's minutes and tenths": timed("Time", ({ iso }) => iso.slice(14, 21)),
  "American dates": timed("Time", ({ iso, ms }) =>
    ms < 4999.5 ? `3/1/2025 11${iso.slice(13, 23)} PM` : `3/2/2025 12${iso.slice(13, 23)} AM`,
  ),
  "a date column and a time column": timed("Date,Time", ({ iso }) => iso.slice(0, 23).replace("T", ",")),
  "pandas durations": timed("time", ({ t }) => `0 days 00:00:${t.padStart(6, "0")}`),
  "a computer's jittery clock": timed("millis", ({ i, ms }) => (ms + ((i * 7919) % 13) / 6).toFixed(2)),
  "a pandas index": timed(",time", ({ i, t }) => `${i},${t}`),
  "pandas' numbered columns": [`0,1\n${BARE}`, WITH_RATE],
  "pandas' numbered columns and index": [table(",0,1", ({ i, a, b }) => `${i},${a},${b}`), WITH_RATE],
  "R's row names": table('"time" "II" "V1"', ({ i, t, a, b }) => `"${i + 1}" ${t} ${a} ${b}`),
  "sample numbers": [timed("'sample #'", ({ i }) => i), WITH_RATE],
  "NumPy's savetxt": table("# time II V1", ({ ms, a, b }) =>
    [ms / 1000, a, b].map((value) => Number(value).toExponential(18)).join(" "),
  ),
  "a signal in each row": [MILLIVOLTS.map((lead) => lead.join()).join("\n"), WITH_RATE],
  "PhysioNet's elapsed times": table(
    "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'",
    ({ t, a, b }) => `'0:${t.padStart(6, "0")}',${a},${b}`,
  ),
  "PhysioNet's dates": table(
    "'Time and date','II','V'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','mV'",
    ({ iso, a, b }) => `'[${iso.slice(11, 23)} ${iso.slice(8, 10)}/03/2025]',${a},${b}`,
  ),
  "PhysioNet's sample intervals": table(
    "'sample interval','MLII','V5'\n'0.00277778 sec','mV','mV'",
    ({ i, a, b }) => `${i},${a},${b}`,
  ),
  "PhysioNet's padded text": table(
    "   Elapsed time\t   MLII\t     V5\n      (seconds)\t   (mV)\t   (mV)",
    ({ t, a, b }) => [t, a, b].map((cell) => cell.padStart(9)).join("\t"),
  ),
  "aligned columns": table(
    "Time (s)   Lead II (mV)   V1 (mV)",
    ({ t, a, b }) => `${t.padStart(8)}${a.padStart(9)}${b.padStart(9)}`,
  ),
  tabs: CLEAN.replaceAll(",", "\t"),
  bars: CLEAN.replaceAll(",", "|"),
  "spaces after commas": CLEAN.replaceAll(",", ", "),
  semicolons: CLEAN.replaceAll(",", ";"),
  "semicolons and decimal commas": commas(CLEAN.replaceAll(",", ";")),
  "tabs and decimal commas": commas(CLEAN.replaceAll(",", "\t")),
  "spaces and decimal commas": commas(CLEAN.replaceAll(",", " ")),
  "quoted decimal commas": table("Zeit,II,V1", ({ t, a, b }) => commas(`"${t}","${a}","${b}"`)),
  "German dates": table(
    "Zeit;Ableitung II;EKG V1",
    ({ iso, a, b }) => `${iso.slice(8, 10)}.03.2025 ${commas(`${iso.slice(11, 23)};${a};${b}`)}`,
  ),
  "thousands commas": table(
    "time,II (uV),V1 (uV)",
    ({ t, ua, ub }) => `${t},"${ua.toLocaleString("en")}","${ub.toLocaleString("en")}"`,
  ),
  "thousands points": table("Zeit [ms];II [µV];V1 [µV]", ({ ms, ua, ub }) =>
    [ms, ua, ub].map((n) => n.toLocaleString("de")).join(";"),
  ),
  "typographic minus signs": CLEAN.replaceAll("-", "−"),
  "units in the cells": table("time,II,V1", ({ t, ua, ub }) => `${t} s,${ua} µV,${ub} µV`),
  "a byte-order mark": `\uFEFF${CLEAN}`,
  "a byte-order mark and no header": [`\uFEFF${BARE}`, WITH_RATE],
  "Excel's Unicode text": utf16(`\uFEFF${CLEAN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`),
  "big-endian UTF-16": utf16(`\uFEFF${CLEAN}`).swap16(),
  "UTF-16 with no mark": utf16(CLEAN),
  "Windows-1252": Buffer.from(
    table("time,II (µV),V1 (µV)", ({ t, ua, ub }) => `${t},${ua},${ub}`),
    "latin1",
  ),
  "old Mac line ends": CLEAN.replaceAll("\n", "\r"),
  "doubled line ends": [BARE.replaceAll("\n", "\r\r\n"), WITH_RATE],
  "no last line end": CLEAN.trimEnd(),
  "Excel's separator hint": `sep=;\n${CLEAN.replaceAll(",", ";")}`,
  "titles and details": `Holter export 2\nPatient,12345\nHeart rate,72\nNotch filter,50 Hz\n2025-03-01 10:00\n\n${CLEAN}`,
  "a title in angle brackets": `<Holter export>\n${CLEAN}`,
  "a date above a table with no header": [`Date,March\n${BARE}`, WITH_RATE],
  "a stated rate": `# Sampling frequency: 360 Hz\n# Filter: 0.05-150 Hz\nII,V1\n${BARE}`,
  "a stated rate in two cells": `Sample rate (Hz),360\n${BARE}`,
  "a stated rate beside a filter": `fs=360, notch 50 Hz\n${BARE}`,
  "a stated period": `2.7778 msec/sample\nII,V1\n${BARE}`,
  "a stated period in seconds": `dt = 2.777778e-3 s\nII,V1\n${BARE}`,
  "a stated period in two cells": `Sampling interval (µs),2778\nII,V1\n${BARE}`,
  "a stated rate below its name": `Device,SampleRate,Gain\nA1,360,2\nII,V1\n${BARE}`,
  "a column of the rate": table("II,V1,sampling_rate", ({ a, b }) => `${a},${b},360`),
  "a rate in the first row alone": table("II,V1,Fs (Hz)", ({ i, a, b }) => `${a},${b},${i ? "" : 360}`),
  "a column of the period": table("sample_period_ms,II,V1", ({ a, b }) => `2.778,${a},${b}`),
  "a row of units": table("Time,II,V1\nms,µV,µV", ({ ms, ua, ub }) => `${ms.toFixed(3)},${ua},${ub}`),
  "a row of units above the names": table("s,uV,uV\nTime,II,V1", ({ t, ua, ub }) => `${t},${ua},${ub}`),
  "a row of groups": headed("Details,Values,\ntime,II,V1"),
  "a unit for each lead": table("t,ecg_ii_uv,V1/mV", ({ t, ua, b }) => `${t},${ua},${b}`),
  volts: table("t [s],II [V],V1 [V]", ({ t, ua, ub }) => `${t},${ua / 1e6},${ub / 1e6}`),
  "microvolts with no unit": table("time,II,V1", ({ t, ua, ub }) => `${t},${ua},${ub}`),
  "volts with no unit": table("time,II,V1", ({ t, ua, ub }) => `${t},${ua / 1e6},${ub / 1e6}`),
  "two bare whole numbers": [table("", ({ ua, ub }) => `${ua},${ub}`), WITH_RATE],
  "converter steps": [table("time,II,V1", ({ t, ua, ub }) => `${t},${ua * 4},${ub * 4}`), { unit: "0.25uV" }],
  "a chest lead named V": headed("time,Lead II,V"),
  "names of any kind": headed("时间,通道一,通道二"),
  "names that only one lead has in common with ECG": headed("time,ECG,ES"),
  "the same name twice": headed("time,ECG,ECG"),
  "other columns": table("time,II,HR,V1,EDA,note,acc_x,subject", ({ i, t, a, b }) =>
    [t, a, 70 + (i % 3), b, Math.sin(i / 200).toFixed(3), i % 99 ? "" : '"ok, 2"', (i % 7) / 9, 4].join(),
  ),
  "a remark over two lines": table(
    "time,note,II,V1",
    ({ i, t, a, b }) => `${t},${i === 9 ? '"one\ntwo"' : "x"},${a},${b}`,
  ),
  "separators at the lines' ends": CLEAN.replaceAll("\n", ",\n"),
  "empty rows": withRow(900, ",,", withRow(50, "  ", withRow(1, "", `${CLEAN},,\n\n\n`))),
  "empty rows and no time": [withRow(900, ",", withRow(50, "", `\n${BARE}${",\n".repeat(40)}`)), WITH_RATE],
  "a comment and a repeated header among the rows": withRow(900, "time,II,V1", withRow(50, "# electrode pressed")),
  "control characters in a remark": CLEAN.replace("time,II,V1", "\x1b[1mExport\x1b[0m\ntime,II,V1"),
  "a footer": `${CLEAN}Total,12.5,3.1\nEnd of export\n`,
};

const ONE_LEAD: Record<string, string | [string, OpenOptions]> = {
  "bare values": [table("", ({ a }) => a), WITH_RATE],
  "bare decimal commas": [table("", ({ a }) => commas(a)), WITH_RATE],
  "one decimal after a comma": [table("", ({ i, ua }) => `${ua},${i % 4}`), WITH_RATE],
  "values under a name": [table("ecg", ({ a }) => a), WITH_RATE],
  "values under a name and a unit": [table("II\nuV", ({ ua }) => `${ua}`), WITH_RATE],
  "values under a title": [table("Recording of 3 March\n\nvalue", ({ a }) => a), WITH_RATE],
  "values in a row": [MILLIVOLTS[0].join(" "), WITH_RATE],
  "a time and a voltage": table("Time,Voltage", ({ t, a }) => `${t},${a}`),
  "a time and an amplitude": table("Time (ms),Amplitude (mV)", ({ ms, a }) => `${ms},${a}`),
  "a time and ECG samples": table("time,ecg_sample", ({ t, a }) => `${t},${a}`),
  "whole milliseconds and microvolts": table("", ({ ms, ua }) => `${Math.round(ms)},${ua}`),
  "an Apple Watch export": watch(
    'Name,Patient A\nDate of Birth,"Jan 1, 1980"\nRecorded Date,2025-03-01 07:30:12 -0500\nClassification,Sinus Rhythm\n' +
      'Symptoms,\nSoftware Version,1.90\nDevice,"Watch6,2"\nSample Rate,360 hertz\n,\n,\nLead,Lead I\nUnit,µV\n',
    (uv) => uv,
  ),
  "a German Apple Watch export": watch(
    'Name,Patient A\nGeburtsdatum,"01.01.1980"\nGerät,"Watch6,2"\nMessrate,"360,000 Hertz"\n\n\nAbleitung,Ableitung I\nEinheit,µV\n',
    commas,
  ),
  "a French Apple Watch export": watch(
    "Nom,Patient A\nFréquence d’échantillonnage,360\u00a0hertz\n\nDérivation,Dérivation I\nUnité,µV\n",
    (uv) => `"${commas(uv)}"`,
  ),
  "a Polar Sensor Logger export": table(
    "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
    ({ i, ms, ua }) =>
      `${new Date(START_MS + (i - (i % 73)) / 0.36).toISOString().slice(0, 23)};${599618000000000000n + BigInt(Math.round(ms * 1e6))};${ms};${ua}`,
  ),
  "a Polar ECG Logger export": table(
    "time,ecg,hr,rr,marker",
    ({ i, ms, a }) => `${Math.round((START_MS + ms) * 1000)}000,${a}${i % 300 === 0 ? ",72,833" : ""}`,
  ),
};

describe.each([
  { leads: 2, tables: TWO_LEADS },
  { leads: 1, tables: ONE_LEAD },
])("a table of $leads leads", ({ leads, tables }) => {
  it.each(Object.entries(tables))("gives the same samples with %s", async (_, given) => {
    const [content, options] = Array.isArray(given) ? given : [given];
    const { channels } = await read(content, options);
    expect(channels.map(({ unit, rateHz }) => [unit, rateHz])).toEqual(Array(leads).fill(["mV", RATE_HZ]));
    for (const [i, { samples }] of channels.entries()) expectSamples(samples, MILLIVOLTS[i]);
  });
});

describe("a table's time", () => {
  it.each([100, 128, 130, 250, 256, 500, 512, 720, 1000])(
    "gives %d Hz from times rounded to milliseconds",
    async (hz) => {
      const [lead] = (await read(table("time,II", ({ t, a }) => `${t},${a}`, hz))).channels;
      expect(lead.rateHz).toBe(hz);
      expectSamples(lead.samples, MILLIVOLTS[0]);
    },
  );

  it("keeps a rate that is not whole", async () => {
    const [lead] = (await read(table("time,II", ({ t, a }) => `${t},${a}`, 129.96))).channels;
    expect(lead.rateHz).toBeCloseTo(129.96, 3);
  });

  const clock = ({ iso }: Cells): string => iso.slice(11, 23);
  it.each<[string, string, OpenOptions?]>([
    ["ISO times", timed("time", ({ iso }) => iso)],
    ["ISO times, at another rate", timed("time", ({ iso }) => iso), { rateHz: 250 }],
    ["a date column", timed("Date,Time", ({ iso }) => iso.slice(0, 23).replace("T", ","))],
    ["German dates", timed("Zeit", (cells) => `${cells.iso.slice(8, 10)}.03.2025 ${clock(cells)}`)],
    ["PhysioNet's dates", TWO_LEADS["PhysioNet's dates"] as string],
    ["a line above it", `Born,1980-01-01\nExported,2025-04-01 10:00\nStart: 1 March 2025 23:59:55\n${CLEAN}`],
    ["two lines above it", `Date of birth,1980-01-01\nDate,2025-03-01\nTime,23:59:55\n${CLEAN}`],
    ["a date above its clock times", `Date,2025-03-01\n${timed("Time", clock)}`],
  ])("gives its start from %s", async (_, content, options) => {
    expect((await read(content, options)).startedAtMs).toBe(START_MS);
  });

  const lost = (i: number): boolean => i === 500 || (i >= 1000 && i < 1720);
  it.each<[string, string, OpenOptions?]>([
    ["rows left out", table("time,II", ({ i, t, a }) => (lost(i) ? undefined : `${t},${a}`))],
    ["sample numbers left out", table("n,II", ({ i, a }) => (lost(i) ? undefined : `${i},${a}`)), WITH_RATE],
    ["empty cells", table("time,II", ({ i, t, a }) => `${t},${lost(i) ? "" : a}`)],
    [
      "words for missing",
      table("", ({ i, a }) => (lost(i) ? ["NaN", "#N/A", '""', "-", "null"][i % 5] : a)),
      WITH_RATE,
    ],
    ["a run of empty rows", table("", ({ i, a }) => (i === 500 ? "nan" : lost(i) ? "" : a)), WITH_RATE],
  ])("keeps %s as a gap", async (_, content, options) => {
    const wanted = MILLIVOLTS[0].map((mv, i) => (lost(i) ? Number.NaN : mv));
    expectSamples((await read(content, options)).channels[0].samples, wanted);
  });
});

describe("a table's columns", () => {
  it("spells lead names one way, and never takes a patient's name for one", async () => {
    const names = async (text: string) => (await read(text, WITH_RATE)).channels.map(({ name }) => name);
    expect(await names(headed("time,ECG Lead AVF,lead_2"))).toEqual(["aVF", "II"]);
    expect(await names(table("Patient A", ({ a }) => a))).toEqual(["ECG"]);
  });

  it("carries a pressure along, and lets --leads choose", async () => {
    const content = table("time,II,V1,ABP (mmHg)", ({ i, t, a, b }) => `${t},${a},${b},${80 + (i % 40)}`);
    const { channels } = await read(content, { leads: ["v1"] });
    expect(channels.map(({ name, unit }) => `${name} ${unit}`)).toEqual(["V1 mV", "ABP mmHg"]);
    expectSamples(channels[0].samples, MILLIVOLTS[1]);
  });

  it("reads a flat line", async () => {
    expectSamples((await read("0\n".repeat(3000), WITH_RATE)).channels[0].samples, Array(3000).fill(0));
  });
});

describe("a doubtful table", () => {
  it.each<[string, string, RegExp, OpenOptions?]>([
    ["no rate", BARE, /no sampling rate.*--rate/],
    ["times that may be sample numbers", timed("time", ({ i }) => i), /may count samples or milliseconds.*--rate/],
    ["times to the minute", timed("time", ({ iso }) => `01/03/2025 ${iso.slice(11, 16)}`), /--rate/],
    ["two rates", `Sample rate: 250 Hz\n${CLEAN}`, /250 Hz and 360 Hz.*--rate/],
    [
      "a rate that changes",
      timed("time", ({ ms }) => ((ms < 11e3 ? ms : 11e3 + (ms - 11e3) / 1e3) / 1e3).toFixed(6)) +
        "11.5,0,0\n".repeat(900),
      /line \d+: the times no longer fit.*--rate/,
    ],
    ["a time that starts again", CLEAN + CLEAN, /line 4323: the time runs backwards.*--rate/],
    ["the newest row first", timed("time", ({ ms }) => 12 - ms / 1000), /sort the rows oldest first/],
    ["a rate too low for ECG", table("time (s),II", ({ t, a }) => `${t},${a}`, 25), /25 Hz, and ECG needs 100 Hz/],
    ["values of no likely unit", table("time,II", ({ t, ua }) => `${t},${ua / 40}`), /no unit.*--unit/],
    ["commas in both roles", commas(CLEAN), /semicolons/],
    ["text among the samples", withRow(700, "1.94,oops,0.1"), /ecg.csv, line 701: "oops" in column 2 is not a number/],
    ["text in its second row", withRow(2, "0.002,oops,0.1"), /line 3: "oops"/],
    ["text in its first row", withRow(1, "about 0,0.1,0.1"), /line 2: "about 0"/],
    ["text in the first row of one lead", "time,II\n0,about 2\n0.004,1\n0.008,2\n0.012,1\n", /line 2: "about 2"/],
    ["a printout's filter for a rate", `25 mm/s 10 mm/mV 150 Hz\n${BARE}`, /no sampling rate/],
    ["a row with too many cells", withRow(700, "1,94,0,1,0,2"), /line 701: it has 6 cells/],
    ["a header alone", "time,II,V1\n", /no samples/],
    ["prose alone", "Dear colleague,\nthe files follow.\n", /no samples/],
    ["an unknown lead asked for", CLEAN, /no lead "V6".*"II", "V1"/, { leads: ["V6"] }],
  ])("is refused with the cause, for %s", async (_, content, message, options) => {
    await expect(read(content, options)).rejects.toThrow(message);
  });

  it.each<[string, string, RegExp, OpenOptions?]>([
    ["an assumed unit", table("time,II", ({ t, ua }) => `${t},${ua}`), /read as uV; --unit/],
    ["an assumed unit of time", timed("time", ({ ms }) => ms), /read as ms, so 360 Hz; --rate/],
    ["a rate overruled", CLEAN, /250 Hz as --rate says, though the file gives 360 Hz/, { rateHz: 250 }],
    ["an empty row with no time column", withRow(9, "", BARE), /line 10 and on: empty rows were skipped/, WITH_RATE],
    ["a start that may be in March or April", `Start,03/04/2025 08:00\n${CLEAN}`, /day or its month first.*undated/],
    ["clock times with no date", timed("Clock", ({ iso }) => iso.slice(11, 23)), /no date.*undated/],
    ["a column left out", table("time,II,acc_x", ({ t, a, b }) => `${t},${a},${b}`), /left out "acc_x"/],
    ["a footer", `${CLEAN}Total,1,2\n`, /line 4322: left out/],
    ["a last row cut off", CLEAN.slice(0, -10), /line 4321: the file is cut off/],
  ])("is read with a note, for %s", async (_, content, note, options) => {
    expect((await read(content, options)).notes).toEqual([expect.stringMatching(note)]);
  });

  it("has no notes when it is clean", async () => {
    expect((await read(CLEAN)).notes).toEqual([]);
  });

  it("lets --decimal say that a point groups thousands", async () => {
    const content = table("II (uV)", ({ ua }) => (ua + 5000).toLocaleString("de"));
    const [lead] = (await read(content, { ...WITH_RATE, decimal: "comma" })).channels;
    expectSamples(
      lead.samples,
      MICROVOLTS[0].map((uv) => uv / 1000 + 5),
      1e-6,
    );
  });
});
