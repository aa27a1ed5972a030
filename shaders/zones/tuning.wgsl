// The numbers that zone descent and its twin share. This file is both WGSL and Rust.

// The sides of a body are a power of two.
const FEWEST_SIDES: u32 = 32;
const SIDES: u32 = 128;
// The most bodies, so that a zone is one word of bits, and the most allowed zones.
const BODIES: u32 = 32;
const ALLOWED: u32 = 256;
// Words in a body's set of ellipses.
const ELLIPSE_WORDS: u32 = 8;

// Every so many steps all bodies are dilated, so that a zone that is about to appear is squeezed too.
const DILATION_PERIOD: u32 = 4;
// Those steps squeeze so much harder, which makes up for their being few.
const DILATED_SQUEEZE: f32 = 4.0;

// Adam's betas. The second is short, since an unwanted zone pushes in bursts.
const BETA1: f32 = 0.9;
const BETA2: f32 = 0.95;
// Keeps Adam's moments away from zero and from subnormal numbers.
const FLOOR: f32 = 1e-20;

// A weight grows in each step in which its zone is at fault, and otherwise sinks back towards one.
const GROWTH: f32 = 1.05;
const SINKING: f32 = 0.99;
const HEAVIEST_WITNESS: f32 = 100.0;
// A witness is at fault when it is short of its margin by this share.
const PRESSED: f32 = 0.8;
const WITNESS_STIFFNESS: f32 = 10.0;
// One push is cut to this, so that sums in fixed point stay in range.
const HARDEST_PUSH: f32 = 64.0;
// Gaps between bodies are at most this share of the smaller one's radius, or of the difference in radius.
const WIDEST_GAP: f32 = 0.3;

// A legible area is compared with its target after this share of the target is added to both.
const CUSHION: f32 = 0.1;
// A zone below this share of its target counts as a fault.
const TOO_SMALL: f32 = 0.02;
// What each fault adds to a layout's score, which orders them.
const ABSENT_FAULT: u32 = 1048576;
const SMALL_FAULT: u32 = 1024;
const UNWANTED_FAULT: u32 = 1;

// A piece of a side that is shorter than this is rounding error.
const SHORTEST: f32 = 4e-6;
// Keeps a flat ellipse differentiable.
const FLATTEST: f32 = 1e-8;
// 2³² over the golden ratio, for Fibonacci hashing.
const GOLDEN: u32 = 2654435769;
