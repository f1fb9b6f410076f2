// These numbers must match research/training/trainers/detector_net.py.

/** Grid samples in one step of the networks' outputs. The trainer calls it `HOP`. */
export const STEP_SAMPLES = 5;
/** How far the lead reader's outputs, and the detector's, lag behind the signal. */
export const LEAD_LAG_SAMPLES = 23;
export const FUSED_LAG_SAMPLES = 58;
/** The features that the lead reader gives for each step. */
export const LEAD_WIDTH = 32;
export const LEAD_STATE_SIZE = 1299;
export const FUSED_STATE_SIZE = 5040;
