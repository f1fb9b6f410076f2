/** The DICOM elements that are read, each as its group and its number. */
const VALUES = {
  transferSyntax: 0x0002_0010,
  sopClass: 0x0008_0016,
  studyDate: 0x0008_0020,
  acquisitionDate: 0x0008_0022,
  contentDate: 0x0008_0023,
  acquisitionDateTime: 0x0008_002a,
  studyTime: 0x0008_0030,
  acquisitionTime: 0x0008_0032,
  contentTime: 0x0008_0033,
  codeValue: 0x0008_0100,
  codeMeaning: 0x0008_0104,
  zoneOffset: 0x0008_0201,
  groupOffsetMs: 0x0018_1068,
  originality: 0x003a_0004,
  channelCount: 0x003a_0005,
  sampleCount: 0x003a_0010,
  samplingFrequency: 0x003a_001a,
  groupLabel: 0x003a_0020,
  channelLabel: 0x003a_0203,
  sensitivity: 0x003a_0210,
  correction: 0x003a_0212,
  baseline: 0x003a_0213,
  channelOffsetSeconds: 0x003a_0218,
  bitsAllocated: 0x5400_1004,
  interpretation: 0x5400_1006,
  padding: 0x5400_100a,
  samples: 0x5400_1010,
};

/** The implicit syntax does not say that an element is a sequence. */
const SEQUENCES = {
  channelDefinitions: 0x003a_0200,
  channelSource: 0x003a_0208,
  sensitivityUnit: 0x003a_0211,
  conceptName: 0x0040_a043,
  annotations: 0x0040_b020,
  waveforms: 0x5400_0100,
};

export const TAG = { ...VALUES, ...SEQUENCES };
export type TagName = keyof typeof TAG;
export const SEQUENCE_TAGS = new Set(Object.values(SEQUENCES));
