import { SURE_STRENGTH } from "../rhythm/thresholds.ts";
import { FUSED_LAG_SAMPLES, STEP_SAMPLES } from "./detector-layout.ts";
import { DECISION_STEPS, type Detection, type StreamingDetector } from "./streaming-detector.ts";
import { type Doubt, TemplateDetector } from "./template-detector.ts";

/** 176 ms: just under the interval at 300 beats a minute. */
const REFRACTORY_SAMPLES = 22;
/** A template learns from beats of at least this strength, in a lead with this support and no more noise than this. */
const LEARNED = { strength: 0.8, support: 0.5, noise: 0.6 };
/** A template adds a beat only this many samples (280 ms) or more after the last, past most of its T wave. */
const MIN_ADDED_INTERVAL_SAMPLES = 35;
/** With more noise than this, a template finds its shape by chance more often than it finds a missed beat. */
const MAX_ADDED_NOISE = 0.45;
/** No pacer pulse or P wave of a standstill comes this soon (440 ms) after a beat, but the small beats of a VT do. */
const FAST_INTERVAL_SAMPLES = 55;
/** After this long (3 s) without a beat, the ventricles may have stopped. */
const STANDSTILL_SAMPLES = 375;
/** The templates search this many steps behind the network, so that a beat that both see keeps the network's time. */
const SEARCH_LAG_STEPS = 1;
/** A weaker detection that no template knows is dropped if it lies at a pacer pulse, or if any lead speaks against it. */
const WEAK_STRENGTH = 0.6;
/** The strength of a beat that only a template found. */
const TEMPLATE_STRENGTH = 0.7;

/**
 * The default detector. A beat is found if the networks see it, or if it fits the patient's template in any lead. It is
 * dropped if the templates know it as the pacer pulse or the P wave that comes before this patient's beats, or as a
 * spike with no T wave.
 */
export class TwoOpinions {
  private readonly network: StreamingDetector;
  private readonly templates: TemplateDetector[];
  private nextStep: number;
  private lastPosition: number;

  constructor(network: StreamingDetector, start: number, after: number) {
    this.network = network;
    this.templates = network.leads.map(({ buffer }) => new TemplateDetector(buffer));
    this.nextStep = start / STEP_SAMPLES;
    this.lastPosition = after;
  }

  async scan(end: number): Promise<Detection[]> {
    const proposed = await this.network.scan(end);
    const found: Detection[] = [];
    let next = 0;
    for (; this.nextStep <= end / STEP_SAMPLES - DECISION_STEPS; this.nextStep++) {
      const step = this.nextStep;
      while (proposed[next]?.step < step) next++;
      const detection = proposed[next]?.step === step ? this.check(proposed[next]) : this.search(step);
      if (!detection) continue;
      this.lastPosition = detection.position;
      found.push(detection);
    }
    return found;
  }

  private check(detection: Detection): Detection | undefined {
    const { strength, support, noise, inUse } = detection;
    if (detection.position - this.lastPosition < REFRACTORY_SAMPLES) return undefined;
    const peak = Math.round(detection.position);
    // Where R and S are about as tall, the network marks now one and now the other. That would split one shape in two.
    detection.shapePosition = this.templates[inUse?.indexOf(true) ?? 0]?.movedPeak(peak);
    const doubt = this.doubtOf(detection);
    const opinions = this.templates.map((template, lead) =>
      inUse?.[lead] ? template.judge(detection.shapePosition ?? peak, doubt) : undefined,
    );
    // A lead that shows some other complex outweighs one that shows no beat: that may be a beat of another shape.
    const showsBeat = opinions.some(
      (opinion, lead) =>
        opinion === "usual" || (opinion === "other" && support[lead] > LEARNED.support && strength > WEAK_STRENGTH),
    );
    // A standstill is not ended by a complex that cannot be checked.
    const isUnchecked = opinions.includes("cut-short") && detection.position - this.lastPosition > STANDSTILL_SAMPLES;
    if ((opinions.includes("no-beat") || isUnchecked) && !showsBeat) return undefined;
    const fitsTemplate = opinions.includes("usual");
    if (detection.followsPacerPulse && strength < WEAK_STRENGTH && !fitsTemplate) return undefined;
    for (const [lead, template] of this.templates.entries()) {
      const isClear = inUse?.[lead] && support[lead] > LEARNED.support && noise[lead] < LEARNED.noise;
      if (isClear && strength > LEARNED.strength) template.learn(peak);
    }
    detection.fitsTemplate = fitsTemplate;
    return detection;
  }

  private doubtOf({ position, strength, followsPacerPulse }: Detection): Doubt {
    const interval = position - this.lastPosition;
    if (interval < FAST_INTERVAL_SAMPLES) return "none";
    if (strength <= SURE_STRENGTH) return "network";
    return followsPacerPulse || interval > STANDSTILL_SAMPLES ? "context" : "none";
  }

  /** Looks for a usual beat among the positions of one step at which the network has none. A template never learns from
   * its own beats, or it could follow a fading QRS until only the pacer pulse is left. */
  private search(step: number): Detection | undefined {
    const first = (step - SEARCH_LAG_STEPS) * STEP_SAMPLES - FUSED_LAG_SAMPLES - 2;
    for (let peak = first; peak < first + STEP_SAMPLES; peak++) {
      if (peak - this.lastPosition < MIN_ADDED_INTERVAL_SAMPLES) continue;
      for (let lead = 0; lead < this.templates.length; lead++) {
        const template = this.templates[lead];
        if (!template.findsBeatAt(peak)) continue;
        const detection = this.network.describe(step - SEARCH_LAG_STEPS, peak);
        if (!detection.inUse?.[lead] || detection.noise[lead] > MAX_ADDED_NOISE) continue;
        return { ...detection, step, strength: Math.max(detection.strength, TEMPLATE_STRENGTH), fitsTemplate: true };
      }
    }
    return undefined;
  }
}
