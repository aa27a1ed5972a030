// The numbers that the kernels of witness descent and their twins share. This file is both WGSL and Rust.

// A segment has this many steps.
const STEPS: u32 = 10;
// A round has this many segments. Lazy trials survey all their relations, and descents are whitened, once a round.
const ROUND: u32 = 4;

// The trials that one workgroup steps have at most this many pieces between them, and this many vectors of four
// coordinates. Those and their forces take 12 of the 16 KiB of workgroup memory that every adapter has.
const PACK_PIECES: u32 = 64;
const PACK_VECTORS: u32 = 256;

// ---- The phases of a trial. `steer.wgsl` shows how one leads to the next. ----

// The trial waits for its start to be loaded and surveyed.
const STARTING: u32 = 0;
// The trial takes steps in search of a layout that keeps every relation.
const DESCENDING: u32 = 1;
// The trial has such a layout, and waits for it to be fitted to the frame of polish.
const FRAMING: u32 = 2;
// The trial takes steps that widen its clearance and improve its shapes.
const POLISHING: u32 = 3;
// The trial waits for its best layout to be loaded again, so that its witnesses can be fitted to that layout.
const CLOSING: u32 = 4;
// The trial has ended with a layout that keeps every relation that it has not given up.
const FOUND: u32 = 5;
// The trial has run out of segments without such a layout.
const EXHAUSTED: u32 = 6;

// ---- The flags of a schedule. ----

// Relations that sleep are surveyed once a round, and not after every segment.
const LAZY: u32 = 1;
// The relations that resist most for their cost are given up, until the rest hold.
const RELAXING: u32 = 2;
// The start is nearly a solution already, so descent has no whitening and no springs, which would spoil it.
const WARM_START: u32 = 4;

// ---- Adam. Forces are measured in margins, and a step is never longer than the learning rate. ----

// These are the decay rates of the first and the second moment.
const BETA1: f32 = 0.85;
const BETA2: f32 = 0.99;
// This is added to every gradient, so that the moments never become subnormal.
const GRADIENT_FLOOR: f32 = 1e-10;
// This keeps divisors from zero. Its root is far above GRADIENT_FLOOR, so the floor makes nothing drift.
const EPSILON: f32 = 1e-12;
// A squared length below this counts as zero.
const NEGLIGIBLE: f32 = 1e-24;
// This is the greatest force of one witness on one vertex.
const MAX_FORCE: f32 = 16384.0;

// ---- GJK, the search for the closest points of two hulls. ----

// A search that is stopped at this limit leaves a distance that is too large, which is safe.
const GJK_MAX_ITERATIONS: u32 = 16;
// The search has converged when no vertex is nearer than this fraction of the distance.
const GJK_CONVERGED: f32 = 0.9999;
// This is about the rounding error of a coordinate.
const ROUNDING: f32 = 1e-7;

// ---- Sleep. A relation that is far from breaking takes no steps until a survey wakes it. ----

// A line watches the pieces that are within NEAR_STEPS steps plus NEAR_MARGINS margins of pressing on it.
const NEAR_STEPS: f32 = 6.0;
const NEAR_MARGINS: f32 = 0.5;
// A contact is idle while its distance is within this fraction of the allowance.
const IDLE_FRACTION: f32 = 0.5;
// A contact sleeps after this many idle surveys in a row. A lazy trial is slower to notice when a contact should
// wake, so it waits longer.
const PATIENCE: f32 = 6.0;
const LAZY_PATIENCE: f32 = 12.0;

// ---- Descent. ----

// Whitening gives a layout this standard deviation along each axis.
const SPREAD: f32 = 0.6;
// Coordinates are clamped to this. No vertex of a whitened layout has a reason to go farther.
const DESCENT_FRAME: f32 = 8.0;
// A relation that falls short by this fraction of the margin is strained, and gains weight.
const DESCENT_TOLERANCE: f32 = 0.65;
// This is the logarithm of the weight that a relation would gain if it were strained for the whole schedule.
const DESCENT_GROWTH: f32 = 60.0;
const DESCENT_MAX_WEIGHT: f32 = 1000.0;
// Weights decay at this fraction of the pace at which they grow, so that a relation that keeps breaking stays heavy.
const DECAY_RATIO: f32 = 0.45;
// This is the pull toward a regular body, in margins. It only moves vertices that nothing else has a use for.
const DESCENT_SPRING: f32 = 0.02;
// A layout is found when its clearance is this fraction of the margin, which is enough to survive rounding.
const FOUND_CLEARANCE: f32 = 0.02;
// A relaxing trial may run this many times as long as its schedule.
const RELAXING_SCHEDULES: u32 = 20;
// Each round gives up the relations whose strain is within a band below the greatest. The band is RELAXING_BAND
// doublings wide for each strained relation, so that a few are given up one by one, and a multitude quickly.
const RELAXING_BAND: f32 = 0.005;
const MAX_RELAXING_BAND: f32 = 1.5;
// This makes every strain positive, whatever the relation's cost.
const STRAIN_OFFSET: f32 = 2048.0;

// ---- Polish. Lengths are fractions of the radius that a body would like to have. ----

// This many rotations of the layout are tried, to fit it in the frame.
const FRAMING_ROTATIONS: u32 = 8;
// The first target is the clearance that descent left, or this over the square of the number of sites if more.
const MIN_FIRST_TARGET: f32 = 0.02;
// This much clearance is enough. Whatever the target has beyond it goes into rounder corners.
const AMPLE_CLEARANCE: f32 = 0.54;
// At this target, bodies are nearly discs.
const MAX_TARGET: f32 = 0.85;
// Below this clearance the springs start to weaken, or they would squeeze it to nothing.
const SCARCE_CLEARANCE: f32 = 0.35;
// These fractions of the required clearance may be missing, at the first segment and at the last. Asking for too
// much lets bodies pass one another; asking for little more than there is evens out the margins.
const FIRST_SLACK: f32 = 0.85;
const LAST_SLACK: f32 = 0.15;
// The target's logarithm follows the surplus of clearance with this gain. The surplus is a fraction of the required
// clearance, and is clamped to lie between -MAX_DEFICIT and MAX_SURPLUS.
const TARGET_GAIN: f32 = 0.6;
const MAX_DEFICIT: f32 = 0.3;
const MAX_SURPLUS: f32 = 0.6;
// Steps are in proportion to the target, so it does not fall below this fraction of an overlap that has to be mended.
const MENDING_FRACTION: f32 = 0.7;
// The learning rate starts at this fraction of the required clearance, and falls by the factor exp(POLISH_COOLING).
const POLISH_LEARNING_RATE: f32 = 0.4;
const POLISH_COOLING: f32 = 3.0;
// A relation that lacks this fraction of the slack is strained, and gains POLISH_GROWTH of its weight in a segment.
const POLISH_TOLERANCE: f32 = 0.6;
const POLISH_GROWTH: f32 = 0.3;
// This is the pull of a spring that is stretched by one radius, as a fraction of the required clearance.
const POLISH_SPRING: f32 = 0.3;
// No spring is stretched farther than this, so that a body that has to be large does not pull harder for it.
const MAX_STRETCH: f32 = 2.0;
// These say how much a thin body, and a hidden one, lower a layout's score.
const THIN_PENALTY: f32 = 0.7;
const OCCLUSION_PENALTY: f32 = 3.0;

// ---- The shapes of bodies, in the same unit. ----

// A body should be this wide. The springs of a thinner one stiffen at the pace STIFFENING, up to MAX_SPRING_SCALE.
const MIN_WIDTH: f32 = 0.9;
const STIFFENING: f32 = 0.5;
const MAX_SPRING_SCALE: f32 = 6.0;
// A core is never asked to be smaller than this.
const MIN_CORE_RADIUS: f32 = 0.1;
// These distances are wanted between the centres of two bodies that have to cross, and of two that only may.
const CROSSING_SPACING: f32 = 1.5;
const FREE_SPACING: f32 = 2.4;
// A body that sticks out this far from the others is visible. One that does not is pushed out, by a push that grows
// at the pace PUSH_GROWTH, up to MAX_PUSH.
const VISIBLE_EXPOSURE: f32 = 0.5;
const PUSH_GROWTH: f32 = 0.15;
const MAX_PUSH: f32 = 1.5;
// A spring scale or a push falls at no more than this fraction of the pace at which it can rise.
const EASING: f32 = 0.4;
// Anchors repel one another round their body. A step of this size settles eight on a circle in about one go.
const SPREADING: f32 = 0.4;
// This softens that repulsion, and is the size below which a core's shape is ignored.
const SOFTENING: f32 = 0.05;
