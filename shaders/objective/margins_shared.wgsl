// This is shared by the forward and the backward pass over listed pairs.

// This says what is summed over the pairs: 0 is the hinge loss, VIEW the view term, and ENTROPY the entropy of the
// direction distribution.
override SUM: u32;
const VIEW: u32 = 1u;
const ENTROPY: u32 = 2u;
// A weight of exp(-UNDERFLOW) is as good as none, so exponents are clamped there.
const UNDERFLOW: f32 = 60.0;

// What the backward pass needs to know about a pair.
struct Summary {
    // The greatest margin.
    peak: f32,
    // The factor that the gradients of all its margins share.
    factor: f32,
    // The mean exponent under the direction distribution. Only the entropy uses it.
    mean: f32,
}

// Returns the margins less the peak, in units of tau. Up to a constant, these are the logarithms of the direction
// distribution.
fn exponents(margins: vec4<f32>, peak: f32) -> vec4<f32> {
    return clamp(margins - peak, vec4(-UNDERFLOW * parameters.tau), ZERO) / parameters.tau;
}

// Returns exp(-|margin| / tau), from which the logistic and its derivative follow without overflow.
fn tails(margins: vec4<f32>) -> vec4<f32> {
    return exp(exponents(-abs(margins), 0.0));
}
