// What the forward and backward pass over listed pairs share.

// What is summed over the pairs: 0 the hinge loss, VIEW the view term, ENTROPY the direction entropy.
override SUM: u32;
const VIEW: u32 = 1u;
const ENTROPY: u32 = 2u;
// A share of exp(-DEPTH) is as good as none.
const DEPTH: f32 = 60.0;

// A pair's greatest margin, the factor of its slopes, and its mean exponent.
struct Summary { peak: f32, factor: f32, mean: f32 }

// Margins below the peak in units of tau: the logarithms of the direction distribution, but for a constant.
fn exponents(margins: vec4<f32>, peak: f32) -> vec4<f32> {
    return clamp(margins - peak, vec4(-DEPTH * step.tau), ZERO) / step.tau;
}

// exp(-|margin| / tau), from which the logistic and its slope follow without overflow.
fn tails(margins: vec4<f32>) -> vec4<f32> {
    return exp(exponents(-abs(margins), 0.0));
}
