// The numbers that the kernels of witness descent and their twins share. This file is both WGSL and Rust.

// Segments in a round. Lazy trials look at all their relations, and descents are whitened, once in a round.
const ROUND: u32 = 4;

// The phases of a trial. It waits for the next round before it is Starting, Framing or Closing.
const STARTING: u32 = 0;
const DESCENDING: u32 = 1;
const FRAMING: u32 = 2;
const POLISHING: u32 = 3;
const CLOSING: u32 = 4;
const FOUND: u32 = 5;
const SPENT: u32 = 6;

// The flags of a schedule.
// Relations that sleep are surveyed once a round, and not after every segment.
const LAZY: u32 = 1;
// The relations that resist most for their cost are given up, until the rest hold.
const RELAXING: u32 = 2;
// The start is nearly a solution already, which whitening and springs would spoil.
const WARM_START: u32 = 4;
// Polish neither turns the layout nor rounds its bodies: springs tie each vertex to where it was.
const ANCHORED: u32 = 8;

// Adam. Forces are in margins, and a step is never longer than the rate.
const FIRST_DECAY: f32 = 0.85;
const SECOND_DECAY: f32 = 0.99;
// Added to every gradient, so that the moments never become subnormal.
const FAINT: f32 = 1e-10;
// Keeps divisors from zero. Its root is far above FAINT, so nothing drifts.
const TINY: f32 = 1e-12;
// The square of a length that counts as none.
const NOTHING: f32 = 1e-24;
// The greatest force of one witness on one vertex. Five hundred of them fit the kernels' integer sums.
const STRONGEST: f32 = 16384.0;

// Rounds of the closest-point search. Stopping early leaves a distance that is too large, which is safe.
const MOST_ITERATIONS: u32 = 16;
// The search has converged when no vertex is nearer than this share of the distance.
const CONVERGED: f32 = 0.9999;
// About the rounding error of a coordinate.
const ROUNDING: f32 = 1e-7;

// A line looks at the pieces that are within this many steps and this many margins of pressing on it.
const NEAR_STEPS: f32 = 6.0;
const NEAR_MARGINS: f32 = 0.5;
// A contact sleeps once it has been within this share of the allowance for so many surveys. A lazy trial is slower
// to notice when it should wake.
const AT_EASE: f32 = 0.5;
const PATIENCE: f32 = 6.0;
const LAZY_PATIENCE: f32 = 12.0;

// Descent.
// The standard deviation of a layout along each axis.
const SPREAD: f32 = 0.6;
// No vertex of a whitened layout has a reason to go farther.
const DESCENT_FRAME: f32 = 8.0;
// A relation that falls short by this share of the margin is strained, and gains weight.
const DESCENT_TOLERANCE: f32 = 0.65;
// The logarithm of the weight that a relation would gain if it were strained for the whole schedule.
const DESCENT_GROWTH: f32 = 60.0;
const DESCENT_HEAVIEST: f32 = 1000.0;
// Weights sink more slowly than they grow, so that a relation that keeps breaking stays heavy.
const SINKING: f32 = 0.45;
// The pull toward a regular body, in margins. It only moves vertices that nothing else has a use for.
const DESCENT_SPRING: f32 = 0.02;
// A layout is found when its room is this share of the margin: enough to survive rounding.
const ENOUGH_ROOM: f32 = 0.02;
// A relaxing trial is given this many schedules to end in.
const RELAXING_SCHEDULES: u32 = 20;
// Each round gives up the relations whose strain is within so many doublings of the greatest: this for each
// relation that is strained, so that a few are given up one by one, and a multitude quickly.
const RELAXING_BAND: f32 = 0.005;
const WIDEST_BAND: f32 = 1.5;
// Makes every strain positive, whatever its cost.
const STRAIN_OFFSET: f32 = 2048.0;

// Polish. Lengths are shares of the radius that a body would like to have.
// Turns of the layout that are tried, to fit it in the frame.
const TURNS: u32 = 8;
// At first, the room that descent left is asked for, or this over the square of the number of sites.
const LEAST_FIRST_DEMAND: f32 = 0.02;
// Room that is enough. What is to be had beyond it goes into rounder corners.
const COMFORTABLE: f32 = 0.54;
// The demand at which bodies are nearly discs.
const HIGHEST_DEMAND: f32 = 0.85;
// Room below which looks start to give way, or they would squeeze it to nothing.
const SCARCE: f32 = 0.35;
// The share of the room asked for that may be missing, at the first segment and at the last. Asking for too
// much lets bodies pass one another; asking for little more than there is evens out the margins.
const FIRST_SHORTFALL: f32 = 0.85;
const LAST_SHORTFALL: f32 = 0.15;
// How strongly the demand follows the room to spare, and the most that is taken as missing or spare.
const DEMAND_GAIN: f32 = 0.6;
const MOST_MISSING: f32 = 0.3;
const MOST_SPARE: f32 = 0.6;
// Steps are in proportion to the demand, so it stays above this share of what there is to mend.
const MENDING: f32 = 0.7;
// The rate as a share of the room at first, and the logarithm of the factor by which it falls.
const POLISH_RATE: f32 = 0.4;
const POLISH_COOLING: f32 = 3.0;
// As in descent, with the growth of a weight in one segment.
const POLISH_TOLERANCE: f32 = 0.6;
const POLISH_GROWTH: f32 = 0.3;
// The pull of a spring that is stretched by one radius, as a share of the room.
const POLISH_SPRING: f32 = 0.3;
// The longest stretch of a spring, so that a body that has to be large does not pull harder for it.
const STRETCH: f32 = 2.0;
// How much a thin body, and a hidden one, lower a layout's score.
const THIN_PENALTY: f32 = 0.7;
const HIDDEN_PENALTY: f32 = 3.0;

// Looks, in the same unit.
// A body this wide is plump enough. The springs of a thinner one stiffen at this pace, up to FIRMEST.
const PLUMP: f32 = 0.9;
const FIRMING: f32 = 0.5;
const FIRMEST: f32 = 6.0;
// A core is never asked to be smaller than this.
const SMALLEST_CORE: f32 = 0.1;
// The distance wanted between the centres of two bodies that have to cross, and of two that only may.
const CROSSING_SPACING: f32 = 1.5;
const FREE_SPACING: f32 = 2.4;
// A body that sticks out this far is in sight. One that does not is urged out at this pace, up to MOST_URGE.
const IN_SIGHT: f32 = 0.5;
const URGING: f32 = 0.15;
const MOST_URGE: f32 = 1.5;
// Firmness and urge fall at no more than this share of the pace at which they can rise.
const EASING: f32 = 0.4;
// Anchors repel one another round their body. This step settles eight on a circle in about one go.
const SPREADING: f32 = 0.4;
// Softens that repulsion, and is the size below which a core's shape is not looked at.
const SOFTENING: f32 = 0.05;
