// The numbers that zone descent and its twin share. This file is both WGSL and Rust.

// ---- Limits. ----

// The number of sides of a body is a power of two from MIN_SIDES to SIDES.
const MIN_SIDES: u32 = 32;
const SIDES: u32 = 128;
// A trial has at most this many bodies, so that a zone is one word of bits.
const BODIES: u32 = 32;
// A trial has at most this many allowed zones.
const ALLOWED: u32 = 256;
// A trial has at most this many intersections.
const INTERSECTIONS: u32 = 8;
// A body's set of ellipses is a bit mask of this many words.
const ELLIPSE_WORDS: u32 = 8;

// ---- Dilation. ----

// Once in this many steps all bodies are dilated, so that a zone that is about to appear is squeezed too.
const DILATION_PERIOD: u32 = 4;
// Those steps squeeze this many times harder, which makes up for their being few.
const DILATED_SQUEEZE: f32 = 4.0;

// ---- Adam. ----

// These are the decay rates of the moments. The second has a short memory, since an unwanted zone pushes in bursts.
const BETA1: f32 = 0.9;
const BETA2: f32 = 0.95;
// This keeps the moments away from zero and from subnormal numbers.
const MOMENT_FLOOR: f32 = 1e-20;

// ---- Weights and forces. ----

// A weight grows by this factor in each step in which its zone is at fault, and otherwise decays towards one.
const WEIGHT_GROWTH: f32 = 1.05;
const WEIGHT_DECAY: f32 = 0.99;
const MAX_WITNESS_WEIGHT: f32 = 100.0;
// A witness is at fault when it is short of its margin by this fraction.
const WITNESS_TOLERANCE: f32 = 0.8;
// This is the force on a witness of weight one for each unit by which it is short of its margin.
const WITNESS_STIFFNESS: f32 = 10.0;
// One push is clamped to this, so that sums in fixed point stay in range.
const MAX_PUSH: f32 = 64.0;
// The gap wanted between two bodies is at most this fraction of the smaller one's radius, or for nested bodies of
// the difference in radius.
const MAX_GAP_FRACTION: f32 = 0.3;
// The ratio of an area to its target is taken after this fraction of the target is added to both.
const CUSHION: f32 = 0.1;

// ---- Faults. ----

// A wanted zone is too small when it has less than this fraction of its target area.
const MIN_AREA_FRACTION: f32 = 0.02;
// Each fault adds one of these to a layout's score, so that any fault of one kind outweighs all of the next.
const ABSENT_FAULT: u32 = 1048576;
const SMALL_FAULT: u32 = 1024;
const UNWANTED_FAULT: u32 = 1;

// ---- Numerics. ----

// A piece of a side that is shorter than this is rounding error.
const MIN_PIECE_LENGTH: f32 = 4e-6;
// This is added to an ellipse's squared support, which keeps a flat ellipse differentiable.
const ELLIPSE_EPSILON: f32 = 1e-8;
// This is 2³² over the golden ratio, the multiplier of Fibonacci hashing.
const GOLDEN: u32 = 2654435769;
